// DDS multicasts on every interface. Tests and benchmarks therefore run in a Linux network
// namespace whose only interface is a loopback that carries multicast.
import { succeeds } from './command.mjs'

const isRoot = process.getuid?.() === 0

/** Debian leaves the directories that hold `ip` and `nft` off an ordinary user's PATH. */
const PREAMBLE = 'PATH="$PATH:/usr/sbin:/sbin"'

/**
 * Wraps a command line so that it runs in a new namespace. The process id stays the command's.
 * @param {readonly string[]} command
 */
export function inNewNamespace(command) {
  const script = `${PREAMBLE}
    ip link set lo up multicast on
    ip route add 224.0.0.0/4 dev lo src 127.0.0.1
    exec "$@"`
  const user = isRoot ? [] : ['--map-root-user']
  return ['unshare', '--net', ...user, 'sh', '-euc', script, 'sh', ...command]
}

/**
 * Wraps a command line so that it joins the namespace that `inNewNamespace` made for a process.
 * @param {number} pid
 * @param {readonly string[]} command
 */
export function inNamespaceOf(pid, command) {
  const user = isRoot ? [] : ['--user', '--preserve-credentials']
  const script = `${PREAMBLE}; exec "$@"`
  return ['nsenter', `--target=${pid}`, '--net', ...user, 'sh', '-c', script, 'sh', ...command]
}

/** Whether this user may make a namespace on this machine. */
export const namespacesWork = () => succeeds(inNewNamespace(['true']))

export const NAMESPACE_HINT =
  'a network namespace (Linux with the packages util-linux and iproute2, and user namespaces enabled)'

/** Cyclone DDS uses multicast on a loopback interface only when told to. */
export const CYCLONEDDS_URI =
  '<General><Interfaces><NetworkInterface name="lo" multicast="true"/></Interfaces></General>'
