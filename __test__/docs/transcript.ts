// Reads a `console` block: commands after `$ `, each followed by what it prints.

export interface Step {
  readonly command: string
  readonly shown: readonly string[]
  /** The status with which it exits, or how else it is left once it has printed what is shown. */
  readonly ending: number | 'background' | 'interrupted'
}

export function stepsOf(transcript: string): Step[] {
  const [before, ...steps] = transcript.split(/^\$ /m)
  if (before !== '') throw new Error('a session starts with "$ "')
  return steps.map((step) => {
    const [line = '', ...shown] = step.trimEnd().split('\n')
    const { 1: command = '', 2: ampersand, 3: comment } = /^(.*?)( &)?( +# .*)?$/.exec(line) ?? []
    if (ampersand) return { command, shown, ending: 'background' }
    if (shown.at(-1) === '^C') return { command, shown: shown.slice(0, -1), ending: 'interrupted' }
    return { command, shown, ending: Number(/exits with (\d+)/.exec(comment ?? '')?.[1] ?? 0) }
  })
}

/**
 * Whether a command printed what is shown. `…` is any text within a line, and on a line of its own
 * any lines. Runs of spaces are alike, as a column is as wide as what varies in it.
 */
export function isAsShown(printed: readonly string[], shown: readonly string[]): boolean {
  const pattern = shown.map(squeeze).map((line) => {
    if (line === '…') return '(.*\n)*'
    return `${line.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&').replaceAll('…', '.*')}\n`
  })
  const text = printed.map((line) => `${squeeze(line)}\n`).join('')
  return new RegExp(`^${pattern.join('')}$`).test(text)
}

const squeeze = (line: string) => line.trim().replace(/\s+/g, ' ')
