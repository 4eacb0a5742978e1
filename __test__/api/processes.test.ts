// The tests that start other processes mostly wait, one of them for 30 s. They are one file to
// vitest so that they run side by side even on a machine where files take turns.
import './processes/endurance.js'
import './processes/networks.js'
import './processes/roaming.js'
import './processes/reaching.js'
import './processes/examples.js'
import './processes/rust.js'
import './processes/collection.js'
import './processes/sharing.js'
import { describeEndings } from './processes/endings.js'
import { program } from './processes/start.js'

describeEndings(program)
