relcore: 1
name: Two-string flight computer
mission:
  - {phase: launch, duration: 1 h, environment: launch}
  - {phase: orbit, duration: 3 y}
rules:
  - {name: vibration, when: {environment: launch}, multiply: 500}
parts:
  watchdog: {rate: 100 FIT}
  supply: {rate: 1500 FIT}
  cpu: {rate: 2000 FIT, modes: {dies: 0.4, hangs: 0.6}}
  radio: {rate: 2500 FIT}
  memory: {rate: 1200 FIT}
  gyro: {model: weibull, shape: 2, scale: 15 y}
blocks:
  string: all(supply, cpu, radio)
  computer: all(watchdog, standby(2 * string, dormant=0.1))
objectives:
  data:
    needs: all(computer, any(2 * memory))
  pointing:
    needs: all(computer, at_least(2, 3 * gyro))
