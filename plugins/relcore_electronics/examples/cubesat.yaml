relcore: 1
name: Cubesat
description: An invented 3U imaging cubesat, with its computer taken from a bill of materials.
assumptions:
  - The satellite and its figures are invented, but for the handbook's rates for the computer.

parameters:
  lifetime: 2 y
  radio_rate: {lognormal: {median: 4000 FIT, error_factor: 3}}
  mcu_rate: {lognormal: {median: 500 FIT, error_factor: 5}}

mission:
  - {phase: launch, duration: 0.5 h, environment: ML, temperature: 30 C}
  - {phase: checkout, duration: 30 d, environment: SF, temperature: 10 C}
  - {phase: imaging, duration: lifetime, environment: SF, temperature: 25 C}

rules:
  - name: launch vibration      # the handbook sees to the computer's
    when: {phase: launch, part: [regulator, battery, panel, radio, wheel, camera]}
    multiply: 500
  - {name: camera off, when: {part: camera, phase: checkout}, multiply: 0.1}

parts:
  computer:
    model: bom
    file: cubesat-computer.csv
    handbook: mil-hdbk-217f
    method: stress
    rates: {U1: mcu_rate, MRAM-4M: 30 FIT}
  regulator: {rate: 900 FIT}
  battery: {model: weibull, shape: 3, scale: 6 y}
  panel: {rate: 1500 FIT}
  burn_wire: {probability: 0.02, phase: checkout}
  radio:
    rate: radio_rate
    modes: {silent: 0.95, jams: 0.05}
  wheel: {model: weibull, shape: 1.5, scale: 12 y}
  camera: {rate: 3000 FIT}

blocks:
  power: all(regulator, any(2 * battery), at_least(3, 4 * panel))
  link: all(any(2 * burn_wire), any(2 * radio), no(radio[1].jams), no(radio[2].jams))
  bus: all(computer, power, link)
  payload: all(camera, at_least(3, 4 * wheel))

objectives:
  images:
    description: Take pictures to the end of the mission
    needs: all(bus, payload)
  contact:
    description: Answer the ground to the end of the mission
    needs: bus
  first_contact:
    description: Get through checkout
    needs: {checkout: bus}

claims:
  - {objective: images, at_least: 0.8}
  - {objective: first_contact, at_least: 0.99}
  - {objective: contact, tolerates: 1, waive: [computer, regulator, "radio[1].jams", "radio[2].jams"]}
