export type { EndpointStatuses } from './entities/endpoint.js'
export { Participant } from './entities/participant.js'
export type { ParticipantOptions, Transport } from './entities/participant-options.js'
export { presets, type ReaderQos, type WriterQos } from './entities/qos.js'
export type { Reader, ReaderStats } from './entities/reader.js'
export type {
  InstanceState,
  Sample,
  SampleInfo,
  SampleKind,
  SampleState,
  ViewState,
} from './entities/records.js'
export type { SelectOptions } from './entities/selection.js'
export type {
  IncompatibleQosStatus,
  InconsistentTopicStatus,
  MatchedStatus,
  QosMismatch,
} from './entities/statuses.js'
export type { Topic } from './entities/topic.js'
export type { Writer } from './entities/writer.js'
export { DdsError, type DdsErrorCode } from './errors.js'
export { loadIdl, toIdl, type LoadIdlOptions } from './idl.js'
export type { WaitOptions } from './runtime/wait.js'
export * from './schema/public.js'
export { deserialize, serialize, type SerializeOptions } from './schema/serialize.js'
