relcore: 1
name: Kestrel 6U imager
description: >-
  An invented 6U spacecraft in a 550 km sun-synchronous orbit, from its bills of materials to a
  design review, and a constellation of eight.
document:
  number: KES-RAMS-001
  revision: B
  author: Product assurance
  approvals: [{role: Systems engineer}, {role: Product assurance manager}]
assumptions:
  - The spacecraft, its bills, its test records and its makers' figures are all invented.
  - The spare computer is unpowered, and ages at a tenth of the rate, but takes the whole dose.
  - The launcher, debris, software and operators' mistakes are left out.

parameters:
  life: 3 y
  dose_rate: 2 krad/y
  battery_rate: {lognormal: {median: 300 FIT, error_factor: 3}}
  camera_rate:                       # the maker's figure, and then 14 cameras' time in orbit
    updated: {rate: 2000 FIT, error_factor: 3, time: 14 * 2 y, failures: 0}

mission:
  - {phase: launch, duration: 1 h, environment: ML, temperature: 25 C, dose_rate: 0 krad/y}
  - {phase: commissioning, duration: 30 d, environment: SF, temperature: 20 C, dose_rate: dose_rate}
  - {phase: operations, duration: life, environment: SF, temperature: 30 C, dose_rate: dose_rate}
  - {phase: disposal, duration: 14 d, environment: SF, temperature: 20 C, dose_rate: dose_rate}

profiles: [eee-inst-002]

parts:
  power_board:
    <<: &board {model: bom, handbook: mil-hdbk-217f, method: stress, quality: mil}
    file: power.csv
    description: Tracks the arrays, charges the battery and switches the loads
    temperature_rise: 10 K
    cause: any of its parts
    effect: no regulated power
    detection: loss of the beacon
    waiver: RFW-001, a 6U has no room for a second
    part_modes: &decoupling
      - {class: capacitor, value: 100n, mode: [open, value change], becomes: harmless}
  battery:
    rate: battery_rate
    description: Lithium-ion string
    modes:
      open: {share: 0.8, cause: a cracked weld, effect: half the capacity, detection: string current, compensation: the other string}
      short: {share: 0.2, cause: a separator fails, effect: drains the bus, detection: cell voltage}
  computer_board:
    <<: *board
    file: computer.csv
    description: Runs the flight software
    temperature_rise: 5 K
    modes:
      dead: {share: 1, effect: no heartbeat, detection: the power board's watchdog, compensation: the cold spare}
    part_modes: *decoupling
  processor_dose:
    {model: total_dose, capability: 15 krad, sigma: 0.35, cause: total ionising dose, detection: supply current}
  clock_lane:
    description: One of three voted copies of the clock, in the computer's FPGA
    rate: 12 per year
    recovery: 1 min
    coverage: 0.9999
    cause: a single-event upset
    detection: the voter
    compensation: it is reloaded from the other two
  radio:
    <<: *board
    file: radio.csv
    description: UHF commands and telemetry
    temperature_rise: 15 K
    modes:
      silent: {share: 1, effect: no link, detection: a missed pass, compensation: the other radio}
      jams: {effect: transmits without end and deafens both radios, detection: supply current}
    part_modes:
      - {parts: U3, mode: output stuck high, becomes: jams, cause: the transmit key is held on}
  antenna_release:
    {model: from_trials, trials: 200, confidence: 0.6, phase: commissioning, cause: the burn wire fails, detection: a switch}
  attitude_board:
    <<: *board
    file: attitude.csv
    description: Senses and controls the attitude
    rates: {U6: 150 FIT}
    effect: the spacecraft tumbles
    detection: sun sensor and rate telemetry
    part_modes: *decoupling
  wheel:
    model: life_data
    file: wheel-life.csv
    law: weibull
    description: Reaction wheel
    cause: bearing wear
    detection: motor current
    compensation: any three of the four suffice
  camera: {rate: camera_rate, description: Telescope and detector, effect: no images, detection: image quality}
  sail_release:
    {model: from_trials, trials: 45, confidence: 0.6, phase: disposal, description: Opens the drag sail, detection: a switch}

blocks:
  power: all(power_board, any(2 * battery), no(battery[1].short), no(battery[2].short))
  computer: all(computer_board, processor_dose)
  data_handling: standby(2 * computer, dormant=0.1, switch=0.995)
  communications: all(any(2 * radio), no(radio[1].jams), no(radio[2].jams), any(2 * antenna_release))
  pointing: all(attitude_board, at_least(3, 4 * wheel))
  platform: all(power, data_handling, communications)
  satellite: all(platform, pointing, camera)

objectives:
  imaging:
    description: The first spacecraft takes and sends images to the end of operations.
    severity: 2
    needs:
      operations: satellite[1]
  disposal:
    description: It is then commanded to open its drag sail.
    severity: 1
    needs: all(satellite[1].platform, any(2 * sail_release))
  constellation:
    description: Five of the eight spacecraft still take images.
    severity: 2
    needs:
      operations: at_least(5, 8 * satellite)
  timekeeping:
    description: The voted clock never gives a wrong time.
    severity: 3
    needs: at_least(2, 3 * clock_lane)

claims:
  - {objective: disposal, at_least: 0.9}
  - {objective: constellation, at_least: 0.95}
  - {objective: constellation, tolerates: 1}
