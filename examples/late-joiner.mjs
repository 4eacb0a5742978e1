// A reader that joins late still gets the current value of each setting.
import { Participant, presets, t } from 'starling-dds'

const Setting = t.struct('plant::Setting', { name: t.key(t.string()), value: t.float64 })

const control = new Participant({ name: 'control' })
const writer = control.topic('settings', Setting).writer(presets.latched)
await writer.write({ name: 'pressure', value: 1.5 })
await writer.write({ name: 'target', value: 60 })
await writer.write({ name: 'target', value: 65 })

const panel = new Participant({ name: 'panel' })
const reader = panel.topic('settings', Setting).reader(presets.latched)
await reader.waitForMatched({ timeout: 30_000 })
await reader.waitForHistoricalData({ timeout: 30_000 })
for (const { data } of reader.take()) console.log(`${data?.name} = ${data?.value}`)

await Promise.all([control.close(), panel.close()])
