// What the examples print, in either language.
import { range } from '../fixtures.js'

const SENSORS = [1, 2, 3]

/** By the subscriber of the temperatures. */
export const DISPLAYED = [
  ...range(5).flatMap((round) =>
    SENSORS.map((sensor) => `sensor ${sensor}: ${(20 + sensor + round / 4).toFixed(2)} °C`),
  ),
  ...SENSORS.map((sensor) => `sensor ${sensor} is off`),
]

/** By the late joiner. */
export const SETTINGS = ['pressure = 1.5', 'target = 65']
