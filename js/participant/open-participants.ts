import type { NativeParticipant } from '../../index.js'
import type { Participant } from './participant.js'

const open = new Map<Participant, NativeParticipant>()

/** Even on `process.exit()`, what was written leaves and peers get their goodbye. */
function closeAllNow(): void {
  for (const participant of open.keys()) participant.native.beginClose(0)
  for (const native of open.values()) native.finishClose()
}

/** Keeps that the last exit listener, so that the application's can still write. */
function stayLast(event: string | symbol, listener: unknown): void {
  if (event !== 'exit' || listener === closeAllNow) return
  queueMicrotask(() => {
    if (open.size > 0) process.off('exit', closeAllNow).on('exit', closeAllNow)
  })
}

/** This thread's participants that have not finished closing. */
export const openParticipants = {
  add(participant: Participant, native: NativeParticipant): void {
    if (open.size === 0) process.on('exit', closeAllNow).on('newListener', stayLast)
    open.set(participant, native)
  },

  delete(participant: Participant): void {
    open.delete(participant)
    if (open.size === 0) process.off('exit', closeAllNow).off('newListener', stayLast)
  },

  /** Oldest first. */
  list: (): Participant[] => [...open.keys()],
}
