"""A local stand-in for the APIs of SEMO and SEMOpx, with their known quirks, for tests and benchmarks."""

import json
import re
import threading
from contextlib import suppress
from datetime import datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit

NOT_READY = b'{"errorMessage":"","code":0}'
LIST = "/api/v1/documents/static-reports"
_NOT_FILTERS = ("page", "page_size", "sort_by", "order_by", "ExcludeDelayedPublication")
FIVE = timedelta(minutes=5)


def times(start, count, minutes):
    return [datetime.fromisoformat(start) + timedelta(minutes=minutes * n) for n in range(count)]


def ranked_set(start, actions, published):
    """`actions` has a price and a quantity for each rank; none is flagged."""
    rows = "".join(
        f'<PUB_5MinImbalPrcSuppInfo ROW="{rank}" StartTime="{start:%FT%T}" EndTime="{start + FIVE:%FT%T}" '
        f'ResourceName="GU_{rank}" PBOA="{price}" QBOA="{quantity}" Rank="{rank}" SoFlag="1" '
        f'NonMarginalFlag="1"/>\r\n'
        for rank, (price, quantity) in enumerate(actions, 1)
    )
    head = f'<OutboundData DatasetName="PUB_5MinImbalPrcSuppInfo" PublishTime="{published}">'
    return f"<?xml version = '1.0'?>\r\n{head}\r\n{rows}</OutboundData>".encode()


def auction_result(starts, orders, auction="SEM-DA", minutes=30, published="2024-01-17T11:55:00Z"):
    """`orders` has, for each unit, a list of orders. An order is its MW, in one period or in each."""
    when = ";".join(f"{start:%FT%T}Z" for start in starts)
    ids = ";".join("4000001" for _ in starts)
    lines = [
        *(f"Auction;{auction}", "Auction name;PWR", "Auction date time;2024-01-17T11:00:00Z"),
        *(f"Publication date time;{published}", "FX rates", "EUR;GBP;0,86", "Market;ROI-DA"),
        *(f"Index prices;{minutes};EUR", when, ";".join("99,50" for _ in starts)),
    ]
    for unit, own in orders.items():
        lines += ["Bidding level;ROI", f"Net position;{minutes}", when, ids]
        lines.append(f"Portfolio;MEMBER;{unit};{minutes};EUR;N")
        for order in own:
            power = order if isinstance(order, list) else [order] * len(starts)
            values = ";".join(str(value).replace(".", ",") for value in power)
            lines += ["Linear order;MEMBER01", when, values, ids, ";" * (len(starts) - 1)]
    return "".join(f"{line}\n" for line in lines).encode()


class StandIn(ThreadingHTTPServer):
    """`rows` has each report's, `listed` the list's, and `files` each one's bytes.

    `meddle` sees each request's path and query first, and may answer with (status, body, headers).
    """

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.rows, self.listed, self.files, self.requests = {}, [], {}, []
        self.largest_page, self.shuffles_ties, self.ignores_filters = 5000, False, False
        self.meddle = lambda path, query: None
        self.lock, self.in_flight, self.most_in_flight = threading.Lock(), 0, 0

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def handle_error(self, *_):
        """A client may hang up."""

    def publish(self, start, actions=((50, 20),), published=None, listed=True):
        name = f"PUB_5MinImbalPrcSuppInfo_{start:%Y%m%d%H%M}.xml"
        published = published or f"{start + 4 * FIVE:%FT%T}"
        self.files[name] = ranked_set(start, actions, published)
        if listed:
            self.announce("BM-027", name, (start + timedelta(hours=1)).date(), published)
        return name

    def publish_auction(self, auction, listed_under, starts, orders, published=None):
        published = published or f"{listed_under}T11:55:00"
        name = f"MarketResult_{auction}_PWR-MRC-D+1_{re.sub('[^0-9]', '', published)}.csv"
        self.files[name] = auction_result(starts, orders, auction, published=f"{published}Z")
        self.announce("EA-001", name, listed_under, published)
        return name

    def announce(self, report, name, day, published):
        item = {"ResourceName": name, "DPuG_ID": report, "Date": f"{day}T00:00:00"}
        self.listed.append(item | {"PublishTime": published})

    def asked(self, part):
        return [one for one in self.requests if part in one]

    def answer(self, path, query):
        if path.startswith("/documents/"):
            return self.files.get(path.removeprefix("/documents/"), NOT_READY)
        rows = self.listed if path == LIST else self.rows.get(path.rpartition("/")[2], [])
        for field, wanted in query.items() if not self.ignores_filters or path == LIST else ():
            if field not in _NOT_FILTERS:
                rows = list(filter(_filter(field, wanted), rows))
        page, size = (
            int(query.get("page", 1)),
            min(int(query.get("page_size", 50)), self.largest_page),
        )
        in_order = query.get("order_by") == "ASC" and "sort_by" in query
        if page % 2 == 0 and (self.shuffles_ties or not in_order):
            rows = rows[::-1]
        if in_order:
            rows = sorted(rows, key=lambda row: row[query["sort_by"]])
        facts = {"pageSize": size, "currentPage": page, "totalItems": len(rows)}
        facts["totalPages"] = -(-len(rows) // size)
        return json.dumps({"pagination": facts, "items": rows[(page - 1) * size :][:size]}).encode()


def _filter(field, wanted):
    """The operator is in the value, and < includes its bound."""
    if not (bounds := re.findall(r"([<>])=?([^<>]+)", wanted)):
        return lambda row: row[field] == wanted
    ends = {sign: datetime.fromisoformat(text) for sign, text in bounds}
    low, high = ends.get(">", datetime.min), ends.get("<", datetime.max)
    return lambda row: low <= datetime.fromisoformat(row[field]) <= high


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def log_message(self, *_):
        pass

    def do_CONNECT(self):
        """As a proxy, it connects to nothing."""
        self.server.requests.append(self.path)
        self.send_error((self.server.meddle(self.path, {}) or [403])[0])

    def do_GET(self):
        server, address = self.server, urlsplit(self.path)
        path, query = unquote(address.path), dict(parse_qsl(address.query))
        with server.lock:
            server.requests.append(unquote(self.path))
            server.in_flight += 1
            server.most_in_flight = max(server.most_in_flight, server.in_flight)
        status, body, headers = server.meddle(path, query) or (200, server.answer(path, query), {})
        with server.lock:
            server.in_flight -= 1
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        with suppress(OSError):
            self.wfile.write(body)
        self.close_connection = "Content-Length" in headers
