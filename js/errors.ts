/** Why an operation failed, after the return codes of DDS 1.4, section 2.2.1.1. */
export type DdsErrorCode =
  | 'ERROR'
  | 'UNSUPPORTED'
  | 'BAD_PARAMETER'
  | 'PRECONDITION_NOT_MET'
  | 'OUT_OF_RESOURCES'
  | 'NOT_ENABLED'
  | 'IMMUTABLE_POLICY'
  | 'INCONSISTENT_POLICY'
  | 'ALREADY_DELETED'
  | 'TIMEOUT'
  | 'ILLEGAL_OPERATION'
  // Of a request: its handler failed, or its service went away before it replied.
  | 'REMOTE_ERROR'
  | 'UNAVAILABLE'

/** An error of this package. `code` is stable; the message is for people and may change. */
export class DdsError extends Error {
  override readonly name = 'DdsError'
  /** Why it failed, for programs. */
  readonly code: DdsErrorCode

  constructor(code: DdsErrorCode, message: string, options?: ErrorOptions) {
    super(message, options)
    this.code = code
  }
}
