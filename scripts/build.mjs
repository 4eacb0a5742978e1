// npm run build, npm run build:debug
import { parseArgs } from 'node:util'
import { build } from './lib/setup.mjs'

const { values } = parseArgs({ options: { debug: { type: 'boolean' } } })
build(values.debug ? 'debug' : 'release')
