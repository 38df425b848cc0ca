"""Run in a new network namespace: search for another one's streams, past a host that is off.

The two are joined to each other alone, and use loopback addresses.
"""

import socket
import subprocess
import sys
from contextlib import contextmanager, suppress

import pylsl

from monitor.ingest.discovery import connect, search
from monitor.ingest.settings import FIRST_PORT, configure_lsl
from tests.support.processes import EEGMON, patched, until

OFF, MONITOR, CART = "127.9.0.10", "127.9.0.1", "127.9.0.200"
AS_ON_WINDOWS = patched(
    "from monitor import system\nsystem.tie_sockets_to_loopback = lambda: False"
)


def plug_in(device, address):
    steps = [
        "ip link set lo up",
        "ip addr del 127.0.0.1/8 dev lo",
        "ip addr add 127.0.0.1/16 dev lo",
        f"echo 1 > /proc/sys/net/ipv4/conf/{device}/route_localnet",
        f"ip addr add {address}/24 dev {device} scope global",
        f"ip link set {device} up",
    ]
    subprocess.run(" && ".join(steps), shell=True, check=True)


def be_the_cart():
    print(flush=True)
    input()
    plug_in("cart", CART)
    outlets = [
        pylsl.StreamOutlet(pylsl.StreamInfo(f"amp-{number}", "EEG", 4, 256, source_id="amp"))
        for number in range(8)
    ]
    print(len(outlets), flush=True)
    sys.stdin.read()


@contextmanager
def beside_a_cart(*arguments):
    command = ["unshare", "--net", sys.executable, "-m", __spec__.name, *arguments]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as cart:
        cart.stdout.readline()
        wire = f"ip link add monitor type veth peer name cart netns {cart.pid}"
        subprocess.run(wire.split(), check=True)
        plug_in("monitor", MONITOR)
        print(file=cart.stdin, flush=True)
        assert cart.stdout.readline()
        yield


def be_the_monitor():
    with beside_a_cart("cart"):
        for sighting in search(3, peers=[OFF, CART]):
            print(f"{sighting.name}:{len(connect(sighting)[1].channels)}")


def be_a_replaying_cart(arguments, program=EEGMON, errors=subprocess.PIPE):
    print(flush=True)
    input()
    plug_in("cart", CART)
    command = [*program, "replay", *arguments, "--name", "child", "--loop"]
    with subprocess.Popen(command, stderr=errors) as replay:
        assert until(search), "it is not found on its own machine"
        print(flush=True)
        sys.stdin.read()
        replay.terminate()


def be_a_listener(arguments):
    """Prints how many streams it finds, and how many of the outlets' ports it can reach."""
    with beside_a_cart("replaying", *arguments):
        print(len(search(3, peers=[CART])))
        reached = 0
        for port in range(FIRST_PORT, FIRST_PORT + 4):
            with suppress(OSError), socket.create_connection((CART, port), 2):
                reached += 1
        print(reached)


def be_a_reader(arguments):
    """Prints how many samples it gets."""
    with beside_a_cart("exposed", *arguments):
        (sighting,) = search(3, peers=[CART])
        samples = []
        with suppress(Exception):
            samples, _ = pylsl.StreamInlet(sighting.info, recover=False).pull_chunk(timeout=3)
        print(len(samples))


if __name__ == "__main__":
    configure_lsl()
    match sys.argv[1:]:
        case ["cart"]:
            be_the_cart()
        case ["replaying", *rest]:
            be_a_replaying_cart(rest)
        case ["exposed", *rest]:
            be_a_replaying_cart(rest, AS_ON_WINDOWS, None)
        case ["read", *rest]:
            be_a_reader(rest)
        case ["replay", *rest]:
            be_a_listener(rest)
        case _:
            be_the_monitor()
