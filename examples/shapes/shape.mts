import { randomInt } from 'node:crypto'
import { t, type Infer } from 'starling-dds'

/** The type that the shapes programs of all vendors share. Each colour is an instance. */
export const Shape = t.struct(
  'ShapeType',
  {
    color: t.key(t.string(128)),
    x: t.int32,
    y: t.int32,
    shapesize: t.int32,
    additional_payload_size: t.sequence(t.uint8),
  },
  { extensibility: 'appendable' },
)
export type Shape = Infer<typeof Shape>

const WIDTH = 240
const HEIGHT = 270

/** A path that bounces off the edges of the canvas. Returns the position at each step. */
export function randomPath(): (step: number) => { x: number; y: number } {
  const [x, y] = [bounce(WIDTH), bounce(HEIGHT)]
  return (step) => ({ x: x(step), y: y(step) })
}

function bounce(length: number): (step: number) => number {
  const [start, speed] = [randomInt(2 * length), randomInt(2, 7)]
  return (step) => Math.abs(((start + speed * step) % (2 * length)) - length)
}
