import { t } from 'starling-dds'

/** Each sensor is an instance of the topic, because `sensor` is the key. */
export const Reading = t.struct('plant::Reading', {
  sensor: t.key(t.uint32),
  celsius: t.float32,
  at: t.uint64,
})
