"""Answer each text that is posted to localhost with its sentences' trees, as JSON.

python server.py 8000
curl --data-binary "The cat sat on the mat." http://127.0.0.1:8000/
"""

import json
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import headwise

MOST_BYTES = 1_000_000
parser = headwise.Parser.load()  # All threads share it, and parse side by side.


class Handler(BaseHTTPRequestHandler):
    timeout = 30

    def do_POST(self):
        try:
            size = int(self.headers.get("Content-Length", 0))
            if not 0 <= size <= MOST_BYTES:
                raise ValueError(f"send at most {MOST_BYTES:,} bytes")
            parses = parser.parse_text(self.rfile.read(size).decode())
        except ValueError as error:  # headwise.InputError is one
            self.answer(400, {"error": str(error)})
        else:
            self.answer(200, [{"tree": str(p), "offsets": p.offsets, "status": p.status} for p in parses])

    def answer(self, status, value):
        body = json.dumps(value).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)


with ThreadingHTTPServer(("127.0.0.1", int(sys.argv[1])), Handler) as server:
    print(f"http://127.0.0.1:{server.server_port}/", flush=True)
    server.serve_forever()
