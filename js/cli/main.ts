#!/usr/bin/env node
// The `starling` command. The library imports nothing from this directory.

import { Command } from 'commander'
import { addGen } from './gen.js'
import { manifest } from './package.js'
import { printable } from './terminal.js'

const program = new Command('starling')
  .description('Tools for Starling, an implementation of OMG DDS.')
  .version(manifest.version)
  .configureOutput({ outputError: (text, write) => write(printable(text)) })

addGen(program)

program.parseAsync().catch((error: unknown) => {
  console.error(printable(error instanceof Error ? error.message : String(error)))
  process.exitCode = 1
})
