// Preloaded into a program, it has every sample carry a trace context.
import { initTelemetry } from 'starling-dds'

initTelemetry({ serviceName: 'traced', metrics: false })
