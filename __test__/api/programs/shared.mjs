import { t } from 'starling-dds'

export const Reading = t.struct('test::Reading', { sensor: t.key(t.uint32), seq: t.uint32 })
export const Blob = t.struct('test::Blob', { seq: t.uint32, bytes: t.sequence(t.octet) })

export const HOUR = 3_600_000
