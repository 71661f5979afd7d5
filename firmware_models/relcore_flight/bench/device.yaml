relcore_device: 1
name: flight computer
model: flight.yaml
commands:
  reset: RESET
  fail: FAIL {site} {mode}
  report: HK
  reply: OK
  settle: 3 ms
sites:
  watchdog: WDT
  string[1].supply: PSU_A
  string[1].cpu: CPU_A
  string[1].radio: TX_A
  string[2].supply: PSU_B
  string[2].cpu: CPU_B
  string[2].radio: TX_B
  memory[1]: MEM_1
  memory[2]: MEM_2
  gyro[1]: GYRO_1
  gyro[2]: GYRO_2
  gyro[3]: GYRO_3
telemetry: {format: ccsds, xtce: housekeeping.xml, timeout: 1 s}
objectives:
  data:
    state: NOMINAL
    volts: {from: 6, to: 8.4}
    stored: {changes: true}
  pointing:
    state: NOMINAL
    rate: {from: 1.1, to: 1.3}
powered:
  string[2]: {active: B}
