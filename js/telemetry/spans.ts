// Joins the engine's spans to those of an application that uses `@opentelemetry/api`.

import type { Span } from '@opentelemetry/api'
import type { SampleInfo } from '../entities/records.js'
import { native } from '../native.js'
import { badParameter, show } from '../options.js'
import { checkFunction } from '../runtime/callbacks.js'

type Api = typeof import('@opentelemetry/api')

/** `null` if it is not installed. */
let loaded: Api | null | undefined
/** The same, while the engine makes spans. */
let joined: Api | undefined
/** What the binding takes for the active span. */
let entered: Span | undefined

function api(): Api | undefined {
  try {
    // Within `try`, a bundler includes the package if it is installed, and does not miss it if not.
    if (loaded === undefined) loaded = require('@opentelemetry/api') as Api
  } catch {
    loaded = null
  }
  return loaded ?? undefined
}

/** Takes note of whether the engine makes spans, which another thread may have decided. */
export function followTracing(): void {
  joined = native.isTracing() ? api() : undefined
  leaveSpans()
}

function enter(span: Span | undefined): void {
  if (span === entered) return
  // The event loop may read a reply on this thread, which is no part of that span.
  if (entered === undefined) queueMicrotask(leaveSpans)
  entered = span
  const ids = span?.spanContext()
  const flags = ids?.traceFlags.toString(16).padStart(2, '0')
  native.enterSpan(ids && `00-${ids.traceId}-${ids.spanId}-${flags}`.toLowerCase())
}

/** Call it before the binding writes or hands out a sample. */
export function joinActiveSpan(): void {
  if (joined !== undefined) enter(joined.trace.getSpan(joined.context.active()))
}

/** Call it before the binding hands out what no span of the application has asked for. */
export function leaveSpans(): void {
  enter(undefined)
}

/** For an attempt that may be made later, when another span is active. */
export function inActiveSpan<T>(attempt: () => T): () => T {
  if (joined === undefined) return attempt
  const { context } = joined
  const active = context.active()
  return () => context.with(active, () => (joinActiveSpan(), attempt()))
}

/**
 * Calls `handle` within the trace of a sample, so that the spans and the writes that it makes
 * continue that trace. With no trace, or without `@opentelemetry/api`, it only calls it.
 */
export function continueTrace<T>(sample: { readonly info: SampleInfo }, handle: () => T): T {
  if (typeof sample?.info !== 'object' || sample.info === null) {
    throw badParameter(`continueTrace takes a sample with its info, got ${show(sample)}`)
  }
  checkFunction('the handler', handle)
  return withinTrace(sample.info.traceparent, handle)
}

export function withinTrace<T>(traceparent: string | null | undefined, handle: () => T): T {
  const otel = traceparent ? api() : undefined
  if (!traceparent || otel === undefined) return handle()
  const [, traceId = '', spanId = '', flags] = traceparent.split('-')
  const span = { traceId, spanId, traceFlags: Number(`0x${flags}`), isRemote: true }
  return otel.context.with(otel.trace.setSpanContext(otel.context.active(), span), handle)
}
