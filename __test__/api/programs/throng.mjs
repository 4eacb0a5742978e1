// throng.mjs COUNT: so many participants without multicast, which all have to discover each other.
import { setTimeout as delay } from 'node:timers/promises'
import { Participant } from 'starling-dds'
import { HOUR } from './shared.mjs'

/** @type {Participant[]} */
const participants = []

/** @param {Participant} participant */
async function meetsAll(participant) {
  const answering = () => participant.network().peers.filter((peer) => peer.hasAnswered)
  while (answering().length < participants.length - 1) await delay(25)
}

// One at a time, as a debug build on a busy machine would drown in its own repeats.
while (participants.length < Number(process.argv[2])) {
  const newcomer = new Participant({ transports: ['udp'], multicast: false, leaseDuration: HOUR })
  participants.push(newcomer)
  await meetsAll(newcomer)
}
for (const participant of participants) await meetsAll(participant)
console.log('acquainted')
// Goodbyes would cost as much again.
process.kill(process.pid, 'SIGKILL')
