"""Run in a new network namespace: search for another one's streams, past a host that is off.

The two are joined to each other alone, and use loopback addresses.
"""

import subprocess
import sys

import pylsl

from monitor.ingest.discovery import connect, search
from monitor.ingest.settings import configure_lsl

OFF, MONITOR, CART = "127.9.0.10", "127.9.0.1", "127.9.0.200"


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


def be_the_monitor():
    command = ["unshare", "--net", sys.executable, "-m", __spec__.name, "cart"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as cart:
        cart.stdout.readline()
        wire = f"ip link add monitor type veth peer name cart netns {cart.pid}"
        subprocess.run(wire.split(), check=True)
        plug_in("monitor", MONITOR)
        print(file=cart.stdin, flush=True)
        cart.stdout.readline()
        for sighting in search(3, peers=[OFF, CART]):
            print(f"{sighting.name}:{len(connect(sighting)[1].channels)}")


if __name__ == "__main__":
    configure_lsl()
    be_the_cart() if sys.argv[1:] else be_the_monitor()
