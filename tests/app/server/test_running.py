"""A real server, and visitors without a browser."""

import asyncio
import gzip
import http.client
import json
import os
import re
import signal
import socket
import sys
import time
import uuid

import psutil
import pytest

from benchmarks.visitor import Visitor
from tests.browser import servers

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its kernels")

CULL_AFTER = 4
# So few open files leave room for three visitors.
SERVE = """import resource, sys; from fracdash.app.server import serve
assert "rfc3987_syntax" not in sys.modules, "it would triple the time of that import"
resource.setrlimit(resource.RLIMIT_NOFILE, (160, 160))
serve(int(sys.argv[-1]), "127.0.0.1", False, cull_after=int(sys.argv[1]))"""
WEBSOCKET = {
    "Upgrade": "websocket",
    "Connection": "Upgrade",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}


def start(folder, cull_after=180):
    command = [sys.executable, "-c", SERVE, str(cull_after)]
    return servers.standalone(command, env=os.environ | {"TMPDIR": str(folder)})


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with start(tmp_path_factory.mktemp("s")) as running:
        servers.wait_until(running.log)
        yield running


def ask(server, path="", method="GET", **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
    connection.request(method, f"/{path}", headers=headers)
    answer = connection.getresponse()
    answer.content = answer.read()
    connection.close()
    return answer


def kernel_in(page):
    return re.search(r'"kernelId": "([\w-]+)"', page.content.decode())[1]


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


visitors = []  # of the lesson that is running


async def arrive(server, number=0):
    visitors.append(visitor := Visitor(server.url, number))
    await asyncio.wait_for(visitor.arrive(), 90)
    return visitor


def run(lesson):
    """A socket left open would warn when it is collected, and fail some later test."""

    async def with_sockets_closed():
        try:
            await lesson
        finally:
            while visitors:
                if hasattr(visitor := visitors.pop(), "socket"):
                    visitor.socket.close()

    asyncio.run(with_sockets_closed())


def is_forked(server, kernel):
    return kernel.ppid() != server.process.pid


def test_a_full_server_asks_one_more_to_wait_and_nobody_else_notices(server):
    async def lesson():
        before = server.log()
        came = await asyncio.gather(*(arrive(server, n) for n in range(5)), return_exceptions=True)
        inside = [each for each in came if isinstance(each, Visitor)]
        assert [each.code for each in came if each not in inside] == [503, 503]
        assert [is_forked(server, kernel) for kernel in server.kernels()] == [True] * 3

        refusal = ask(server, "?alpha=0.7")
        assert (refusal.status, refusal.getheader("Retry-After")) == (503, "10")
        assert b"all places are taken" in refusal.content
        assert server.log().removeprefix(before) == "A visitor has to wait: --max-visitors is 3.\n"
        # A visitor fails if a picture shows settings other than its own.
        await asyncio.gather(*(each.change() for each in inside))

        await asyncio.gather(*(each.leave() for each in inside))

    run(lesson())
    servers.wait_until(lambda: not server.kernels())


def test_a_page_that_is_given_up_as_it_starts_leaves_no_kernel(server):
    with socket.create_connection(("127.0.0.1", server.port)) as impatient:
        impatient.sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n")
        while not server.kernels():
            time.sleep(0.001)
    servers.wait_until(lambda: not server.kernels(), 30)


@pytest.mark.parametrize(
    "path", ["", "voila/static/voila.js", f"api/kernels/{uuid.UUID(int=1)}/channels"]
)
def test_a_foreign_host_is_refused(server, path):
    answer = ask(server, path, Host=f"made-up.example:{server.port}", **WEBSOCKET)
    assert answer.status == 403
    assert b"does not answer to this name" in answer.content
    assert b"--allow-host made-up.example" in answer.content
    assert server.log().count("--allow-host made-up.example") == 1
    assert not server.kernels()


def test_by_default_no_other_site_may_frame_the_page_or_reach_a_kernel(server):
    in_frame = {"Sec-Fetch-Dest": "iframe", "Sec-Fetch-Site": "cross-site"}
    refusal = ask(server, Referer="https://lms.example/course", **in_frame)
    assert refusal.status == 403
    assert b"--allow-frame https://lms.example" in refusal.content
    assert not server.kernels()
    page = ask(server)
    assert page.getheader("Content-Security-Policy").startswith("frame-ancestors 'self';")
    kernel = kernel_in(page)
    foreign = WEBSOCKET | {"Origin": "https://maths.example"}
    assert ask(server, f"api/kernels/{kernel}/channels", **foreign).status == 403
    assert ask(server, f"voila/api/shutdown/{kernel}", "POST").status == 403  # it has no cookie
    ask(server, f"voila/api/shutdown/{kernel}?_xsrf=00", "POST", Cookie="_xsrf=00")
    servers.wait_until(lambda: not server.kernels())


def test_the_flags_admit_what_they_name_and_nothing_else():
    flags = "--base-url=/a.b/", "--allow-host=maths.example", "--allow-frame=https://lms.example"
    with servers.standalone([*servers.FRACDASH, *flags]) as server:

        def problem(path="/a.b/"):
            answer = ask(server, f"a.b/fracdash-setup?kernel={kernel}&path={path}")
            return json.loads(answer.content)["problem"]

        in_frame = {"Sec-Fetch-Dest": "iframe", "Sec-Fetch-Site": "cross-site"}
        page = ask(
            server, "a.b/", Host="Maths.example:8", Referer="https://lms.example/", **in_frame
        )
        policy = page.getheader("Content-Security-Policy")
        assert policy.startswith("frame-ancestors 'self' https://lms.example;")
        assert b'src="/a.b/voila/static/voila.js"' in page.content
        kernel = kernel_in(page)
        for prefix, status in ("a.b/", 200), ("", 200), ("aXb/", 404):
            assert ask(server, f"{prefix}voila/static/voila.js").status == status
        assert ask(server, "a.b?alpha=0.7").getheader("Location") == "/a.b/?alpha=0.7"
        assert b"--base-url /c/" in ask(server, "c/", Accept="text/html").content
        assert "--base-url /d/" in problem("/d/")
        assert "--base-url PATH" in problem("/%1B[2J")
        assert ask(server, "a.b/", Referer="https://lms.example:8/", **in_frame).status == 403

        channels, shutdown = (
            f"a.b/api/kernels/{kernel}/channels",
            f"a.b/voila/api/shutdown/{kernel}",
        )
        for name in "maths.example.org", "a.maths.example", "mathsxexample", "lms.example":
            origin = f"https://{name}"
            assert ask(server, "a.b/", Host=name).status == 403
            assert ask(server, channels, Origin=origin, **WEBSOCKET).status == 403
            assert problem().endswith(f"--allow-host {name}")
            assert ask(server, shutdown, "POST", Origin=origin).status == 404
        assert ask(server, channels).status == 400
        assert "does not pass WebSockets" in problem()
        assert ask(server, channels, Origin="https://maths.example", **WEBSOCKET).status == 101
        assert problem() == ""
        assert ask(server, shutdown, "POST", Origin="https://maths.example").status == 204

        for number in range(50):
            ask(server, Host=f"name{number}.example")
        assert server.log().count("\n") < 30
        assert "Traceback" not in server.log()


def test_a_stale_tab_and_other_errors_print_nothing(server):
    before, old = server.log(), uuid.uuid4()
    assert ask(server, f"api/kernels/{old}/channels?session_id=1", **WEBSOCKET).status == 404
    assert (
        ask(server, f"voila/api/shutdown/{old}?_xsrf=00", "POST", Cookie="_xsrf=00").status == 404
    )
    for path in f"api/kernels/{old}", "voila/labextensions/a/b.js", "voila/api/themes/a", "logout":
        assert ask(server, path).status == 404
    assert server.log() == before


def test_scripts_are_compressed_and_not_sent_twice(server):
    path = "voila/static/fracdash-voila.js"
    plain, packed = ask(server, path), ask(server, path, **{"Accept-Encoding": "gzip, br"})
    assert packed.getheader("Content-Encoding") == "gzip"
    assert gzip.decompress(packed.content) == plain.content
    assert len(re.findall(rb"\|\|\[\]\)\.push\(\[\[", plain.content)) > 30
    assert ask(server, path, **{"If-None-Match": packed.getheader("Etag")}).status == 304


def test_without_the_forking_process_kernels_live_on_and_new_ones_start_slowly(server):
    async def lesson():
        early = await arrive(server)
        (forked,) = server.kernels()
        forker = forked.parent()
        forker.kill()
        late = await arrive(server, 1)
        (spawned,) = server.kernels()
        assert not is_forked(server, spawned)
        await asyncio.gather(early.change(), late.change())
        assert server.log().count("Kernels cannot be forked") == 1

        server.process.kill()
        servers.wait_until(lambda: all(map(has_ended, [forker, forked, spawned])), 20)

    run(lesson())


def test_an_outage_is_timed_from_its_start_and_a_killed_server_leaves_no_process(tmp_path):
    # This name is too long for a socket's path, so the kernels listen on ports.
    (folder := tmp_path / ("long" * 25)).mkdir()

    async def lesson(server):
        visitor = await arrive(server)
        (kernel,) = server.kernels()
        assert is_forked(server, kernel)
        (settings,) = folder.glob("*/kernel-*.json")
        assert json.loads(settings.read_bytes())["transport"] == "tcp"
        await asyncio.sleep(CULL_AFTER + 1)
        lost = time.monotonic()
        visitor.socket.close()
        while not has_ended(kernel):
            assert time.monotonic() < lost + 60
            await asyncio.sleep(0.05)
        assert time.monotonic() > lost + CULL_AFTER

        await arrive(server)
        family = server.family()
        assert len(family) == 2
        server.process.kill()
        servers.wait_until(lambda: all(map(has_ended, family)), 20)

    with start(folder, CULL_AFTER) as server:
        run(lesson(server))
        assert server.log().count("\n") == 1, server.log()


def test_ctrl_c_while_visitors_arrive_is_quiet_and_leaves_nothing(tmp_path):
    async def lesson(server):
        arrivals = asyncio.gather(*(arrive(server, n) for n in range(3)), return_exceptions=True)
        while not server.kernels():
            await asyncio.sleep(0.005)
        family = server.family()
        server.process.send_signal(signal.SIGINT)
        assert await asyncio.to_thread(server.process.wait, 60) == 0
        await arrivals
        servers.wait_until(lambda: all(map(has_ended, family)), 20)

    with start(tmp_path) as server:
        run(lesson(server))
        assert server.log().count("\n") == 1, server.log()
    assert list(tmp_path.iterdir()) == []
