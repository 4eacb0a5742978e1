const reliable = <const Depth extends number>(history: Depth) =>
  Object.freeze({ reliability: 'reliable', history, durability: 'volatile' } as const)

const durable = <const Depth extends number>(history: Depth) =>
  Object.freeze({ reliability: 'reliable', history, durability: 'transient-local' } as const)

/**
 * The standard QoS profiles of ROS 2: pass one as it is, or spread it and add to it.
 * @namespace
 */
export const presets = Object.freeze({
  /** What a publisher or a subscription has unless it is told otherwise. */
  default: reliable(10),
  /** For cameras, lidars and the like. A subscription with it hears reliable publishers too. */
  sensorData: Object.freeze({ reliability: 'best-effort', history: 5, durability: 'volatile' }),
  /** Late joiners get the last message, as of `/map`. Use it on both sides. */
  latched: durable(1),
  /** What ROS gives the topics of a service. */
  services: reliable(10),
  /** What ROS gives those of the parameter services. */
  parameters: reliable(1000),
  /** For `/parameter_events`. */
  parameterEvents: reliable(1000),
  /** For the topic with the statuses of an action's goals. */
  actionStatus: durable(1),
  /** For a subscription. A publisher of `/rosout` adds `lifespan: 10_000`. */
  rosout: durable(1000),
  /** For `/clock`. */
  clock: Object.freeze({ reliability: 'best-effort', history: 1, durability: 'volatile' }),
})
