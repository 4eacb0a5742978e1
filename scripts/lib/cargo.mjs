import { output } from './command.mjs'

/**
 * The crates that `cargo metadata` lists.
 * @param {string[]} options
 * @returns {{ name: string, version: string, publish: string[] | null, rust_version: string | null }[]}
 */
export const cratesOf = (...options) =>
  JSON.parse(output(['cargo', 'metadata', '--locked', '--format-version=1', ...options])).packages

/** The crates of the workspace that go to the registry. */
export const publishedCrates = () => cratesOf('--no-deps').filter((it) => it.publish === null)
