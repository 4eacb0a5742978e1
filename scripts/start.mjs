// npm start: the temperature example as two processes that talk over loopback.
import { spawn } from 'node:child_process'
import { root } from './lib/command.mjs'
import { build } from './lib/setup.mjs'

build()

const children = ['subscriber', 'publisher'].map((name) =>
  spawn(process.execPath, [`examples/temperature/${name}.mjs`], {
    cwd: root,
    env: { ...process.env, STARLING_LOCALHOST_ONLY: '1' },
    stdio: 'inherit',
  }),
)

for (const child of children) {
  child.on('exit', (status) => {
    if (status === 0) return
    // The other would wait for a peer that is gone.
    process.exitCode = 1
    for (const other of children) other.kill()
  })
}
