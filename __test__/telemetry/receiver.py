"""An OTLP receiver that shares no code with the exporter: receiver.py [CERTIFICATE KEY].

It listens on the standard ports, for gRPC and for HTTP, and prints each span and each point of a
metric as a line of JSON before it answers. With a certificate it speaks TLS, and asks for the same
certificate from its clients. It ends with its input.
"""

import gzip
import json
import ssl
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import grpc
from opentelemetry.proto.collector.metrics.v1 import metrics_service_pb2 as metrics
from opentelemetry.proto.collector.metrics.v1 import metrics_service_pb2_grpc as metrics_grpc
from opentelemetry.proto.collector.trace.v1 import trace_service_pb2 as traces
from opentelemetry.proto.collector.trace.v1 import trace_service_pb2_grpc as traces_grpc

printing = threading.Lock()


def attributes(holder):
    return {it.key: getattr(it.value, it.value.WhichOneof("value")) for it in holder.attributes}


def spans_of(request):
    for group in request.resource_spans:
        for span in (span for scope in group.scope_spans for span in scope.spans):
            yield group.resource, span, {
                "span": span.name,
                "traceId": span.trace_id.hex(),
                "spanId": span.span_id.hex(),
                "parentId": span.parent_span_id.hex(),
                "links": [link.span_id.hex() for link in span.links],
            }


def points_of(request):
    for group in request.resource_metrics:
        for metric in (metric for scope in group.scope_metrics for metric in scope.metrics):
            kind = metric.WhichOneof("data")
            for point in getattr(metric, kind).data_points:
                value = point.count if kind == "histogram" else point.as_int
                yield group.resource, point, {"metric": metric.name, "value": value}


def report(items, protocol, headers):
    with printing:
        for resource, holder, item in items:
            item.update(attributes=attributes(holder), resource=attributes(resource))
            print(json.dumps({**item, "protocol": protocol, "tenant": headers.get("x-tenant")}))
        sys.stdout.flush()


class Service:
    def __init__(self, items_of, response):
        self.items_of, self.response = items_of, response

    def Export(self, request, context):
        report(self.items_of(request), "grpc", dict(context.invocation_metadata()))
        return self.response()


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    PATHS = {
        "/v1/traces": (traces.ExportTraceServiceRequest, spans_of),
        "/v1/metrics": (metrics.ExportMetricsServiceRequest, points_of),
    }

    def do_POST(self):
        body = self.rfile.read(int(self.headers["content-length"]))
        if self.path not in self.PATHS or self.headers["content-type"] != "application/x-protobuf":
            return self.send_error(404)
        if self.headers["content-encoding"] == "gzip":
            body = gzip.decompress(body)
        request, items_of = self.PATHS[self.path]
        report(items_of(request.FromString(body)), "http/protobuf", self.headers)
        self.send_response(200)
        self.send_header("content-length", "0")
        self.end_headers()


rpc = grpc.server(ThreadPoolExecutor(4))
traces_grpc.add_TraceServiceServicer_to_server(
    Service(spans_of, traces.ExportTraceServiceResponse), rpc
)
metrics_grpc.add_MetricsServiceServicer_to_server(
    Service(points_of, metrics.ExportMetricsServiceResponse), rpc
)
web = ThreadingHTTPServer(("127.0.0.1", 4318), Handler)
if files := sys.argv[1:]:
    certificate, key = (Path(file).read_bytes() for file in files)
    credentials = grpc.ssl_server_credentials([(key, certificate)], certificate, True)
    rpc.add_secure_port("127.0.0.1:4317", credentials)
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=files[0])
    tls.load_cert_chain(*files)
    tls.verify_mode = ssl.CERT_REQUIRED
    web.socket = tls.wrap_socket(web.socket, server_side=True)
else:
    rpc.add_insecure_port("127.0.0.1:4317")
rpc.start()
threading.Thread(target=web.serve_forever, daemon=True).start()
print("ready", flush=True)
sys.stdin.read()
rpc.stop(None)
