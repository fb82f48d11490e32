"""VCCV in pwire-pe: LSP ping, BFD and in-band status, and what the customer is told of them."""

import json
import socket
import struct
import subprocess
import threading

import packets
from lab import PE, Lab, has
from packets import ldp_message, mpls, tlv
from scripted import LABEL, MAPPING, PEER, RELEASE, US, LdpSession, pw_status, pwid_fec
from support import BUILD, eventually, need, wait_for
from traffic import Cable, before_marker, frame

# No stall of a loaded machine is as long as this detection time.
BFD = "bfd 400 bfd-multiplier 8"
FULL_ENQUIRY = bytes.fromhex("0001 0308 0075 510100 5302")


def ping(pe, name, *options):
    done = subprocess.run([BUILD / "pwire-pe", "ping", "--control", pe.control, name, "--json",
                           "--interval=1", "--timeout=20000", "--count=2", *options],
                          capture_output=True, text=True, timeout=90)
    return done.returncode, json.loads(done.stdout) if done.stdout else done.stderr


def bfd_of(pe, name, **expected):
    return eventually(lambda: has(pe.pw(name)["bfd"], **expected))


def cut(node):
    """MPLS in UDP no longer leaves the node. LDP goes on."""
    node.ip("link add void type veth peer name void2", "link set void up")
    node.run(need("tc", "iproute2"), "-batch", "-", input=(
        "qdisc add dev eth0 clsact\nfilter add dev eth0 egress protocol ip u32 match ip protocol "
        "17 0xff match ip dport 6635 0xffff action mirred egress redirect dev void\n"))


def mend(node):
    node.run("tc", "qdisc", "del", "dev", "eth0", "clsact")
    node.ip("link del void")


class Pair(Lab):
    def pair(self, *lines, ipv6=False):
        """In each line {far} is the other's address, and {me} and {you} are 1 or 2."""
        self.nodes = self.core(1, 2, mtu=1600)
        return [PE(node, *[f"transport {node.address6}"] * ipv6, *(line.format(
            far=far.address6 if ipv6 else far.address, me=node.number, you=far.number)
            for line in lines)) for node, far in (self.nodes, self.nodes[::-1])]


class Ping(Pair):
    LINES = ("pw id neighbor {far} id 7",
             "pw bare neighbor {far} id 8 control-word avoid",
             "pw alert neighbor {far} id 9 control-word avoid vccv router-alert",
             "pw ttl neighbor {far} id 10 vccv ttl",
             "pw named neighbor {far} agi 1:fde8 saii 1:0000000{me} taii 1:0000000{you}",
             "pw fixed neighbor {far} local-label 900{me} remote-label 900{you} vccv on",
             "bgp as 65000", "bgp-neighbor {far} as 65000", "vpls lan ve-id {me} rt 65000:1")
    NAMES = ("id", "bare", "alert", "ttl", "named", "fixed", "lan/2")

    def ping_each(self, ipv6):
        a, b = self.pair(*self.LINES, ipv6=ipv6)
        a.summary(pws_up=7), b.summary(pws_up=7)
        far = b.node.address6 if ipv6 else b.node.address
        for name in self.NAMES:
            for options in (), ("--udp-reply",), ("--size=1400",):
                status, result = ping(a, name, *options)
                self.assertEqual(status, 0, (name, result))
                has(result, sent=2, received=2, neighbor=far)
                has(result["replies"][1], sequence=2, return_code=3, **{"from": far})
            has(result, size=1400)
        self.assertEqual([a.pw(name)["vccv"]["channels"] for name in ("id", "bare", "lan/2")], [
            ["control-word", "router-alert", "ttl"], ["router-alert", "ttl", "gal"], ["ttl"]])
        checksums = tuple(f"-o{layer}.check_checksum:TRUE" for layer in ("ip", "udp"))
        lines = a.dissect("mpls-echo", "mpls_echo.msg_type", "mpls_echo.tlv.fec.type",
                          "_ws.malformed", "_ws.expert.message", options=checksums)
        self.assertEqual(len(lines), 2 * 2 * 3 * len(self.NAMES))
        return {tuple(line.split("\t")) for line in lines}

    def test_each_kind_of_pseudowire_and_channel(self):
        self.assertEqual(self.ping_each(ipv6=False), {("2", "", "", "")} | {
            ("1", kind, "", '"Time To Live" only 1') for kind in ("8", "10", "11", "16")})

    def test_over_ipv6(self):
        self.assertEqual(self.ping_each(ipv6=True), {("2", "", "", "")} | {
            ("1", kind, "", "") for kind in ("8", "24", "25", "16")})

    def test_what_it_prints(self):
        a, _ = self.pair("pw red neighbor {far} id 7", "pw off neighbor {far} id 8 vccv off",
                         "pw lone neighbor {far} id 1{me}")
        a.summary(pws_up=2)
        text = a.node.run(BUILD / "pwire-pe", "ping", "--control", a.control, "red", "--count", 1,
                          "--timeout", 20000)
        self.assertRegex(text, r"^PING red \(192.0.2.2\): 88 octets of IP\n"
                               r"reply from 192.0.2.2: seq=1 code=3 \(egress\) time=[\d.]+ ms\n\n"
                               r"--- red ping statistics ---\n1 sent, 1 received, 0% loss\nrtt ")
        for arguments, complaint in [(("off",), "not agreed"), (("lone",), "no-remote-label"),
                                     (("red", "--size=9300"), "too long")]:
            status, said = ping(a, *arguments)
            self.assertEqual(status, 1)
            self.assertIn(complaint, said)


class ScriptedPeer(Lab):
    """Its packets are laid out from the figures of RFC 8029 and RFC 5085."""

    def start(self, channels, checks):
        ours, self.theirs = self.core(1, 3)
        self.site = Cable(ours, 5000)
        self.far = self.theirs.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.far.bind((PEER, 6635))
        self.pe = PE(ours, f"pw red neighbor {PEER} id 7 {self.site.ac}",
                     f"pw other neighbor {PEER} id 8")
        self.session = LdpSession(self.theirs, self.pe)
        self.session.send(ldp_message(MAPPING, pwid_fec(bytes([0x0C, 4, channels, checks])), LABEL,
                                      pw_status(0)))

    def request(self, pw_id, mode=4, source=PEER):
        fec = socket.inet_aton(PEER) + socket.inet_aton(US) + struct.pack("!IH", pw_id, 5)
        echo = struct.pack("!HHBBBBIIQQ", 1, 1, 1, mode, 0, 0, 77, 1, 5, 0) + tlv(
            1, tlv(10, fec) + bytes(2))
        packet = bytearray(packets.ip(source, "127.0.0.1", 17, packets.udp((3503, 3503), echo)))
        packet[10:12] = bytes(2)
        total = sum(struct.unpack("!10H", packet[:20]))
        packet[10:12] = struct.pack("!H", ~(total + (total >> 16)) & 0xFFFF)
        label = self.pe.pw("red", state="up")["local_label"]
        self.far.sendto(mpls(label) + bytes.fromhex("10000021") + packet, (US, 6635))

    def test_return_codes(self):
        self.start(0x03, 0x02)
        self.pe.pw("other", reason="no-remote-label")
        for pw_id, code in (7, 3), (8, 10), (9, 4):
            self.request(pw_id)
            reply = self.far.recv(999)
            self.assertEqual(reply[:8], mpls(5000) + bytes.fromhex("10000021"))
            self.assertEqual(reply[36:60], struct.pack("!HHBBBBIIQ", 1, 0, 2, 4, code, 1, 77, 1, 5))

    def test_a_reply_in_udp_goes_only_to_the_peer(self):
        self.start(0x03, 0x02)
        self.theirs.configure("eth0", "192.0.2.4/24")
        port = self.theirs.socket(socket.AF_INET, socket.SOCK_DGRAM)
        port.bind(("", 3503))
        self.request(8, mode=2, source="192.0.2.4")
        self.request(7, mode=3)
        reply, sender = port.recvfrom(999)
        self.assertEqual((reply[4:8], sender), (bytes([2, 3, 3, 1]), (US, 3503)))
        has(self.pe.show()["counters"]["oam"], echo_refused=1, echo_answered=1)

    def test_what_was_not_agreed_is_counted_and_never_reaches_the_customer(self):
        self.start(0x02, 0x02)
        self.request(7)
        label = self.pe.pw("red", rx_drops={"not-agreed": 1})["local_label"]
        self.far.sendto(mpls(label) + bytes(4) + frame("after"), (US, 6635))
        self.assertEqual(self.site.receive(), frame("after"))

    def test_the_gal_along_with_a_control_word_is_released(self):
        self.start(0x09, 0x02)
        self.assertIn(struct.pack("!HHI", 0x8300, 10, 0x35), self.session.await_message(RELEASE))
        self.pe.pw("red", reason="parameter-mismatch")


class Faults(Pair):
    def pvc_flags(self, customer):
        """Asks for a full status in Q.933, and returns the last octet of its one PVC."""
        self.asked = getattr(self, "asked", 0) % 255 + 1
        customer.send(FULL_ENQUIRY + bytes([self.asked, self.asked - 1]))
        return customer.receive()[-1]

    def test_a_cut_in_one_direction_while_ldp_is_up(self):
        a, b = self.pair(f"pw wan neighbor {{far}} id 7 type frame-relay dlci 102 {BFD} "
                         "ac udp:5000:127.0.0.1:6000", "circuit udp:5000:127.0.0.1:6000 "
                         "keepalive 3600")
        customer = Cable(a.node, 5000)
        a.pw("wan", state="up"), b.pw("wan", state="up")
        self.assertEqual(self.pvc_flags(customer), 0x82)
        cut(a.node)
        has(b.pw("wan", reason="bfd-down", local_status=8)["bfd"], silent=True, failures=1,
            diagnostic="detection-time-expired")
        a.pw("wan", reason="remote-fault", remote_status=8, local_status=0)
        for pe, far in (a, b), (b, a):
            pe.neighbor(far.node.address, state="up", sessions=1)
            status, result = ping(pe, "wan", "--timeout=300")
            self.assertEqual((status, result["sent"], result["received"]), (1, 2, 0))
        self.assertEqual(self.pvc_flags(customer), 0x80)
        self.assertRegex(b.tables(), r"wan +down +ach +silent")
        mend(a.node)
        a.pw("wan", state="up"), b.pw("wan", state="up", local_status=0)
        self.assertEqual((ping(a, "wan")[0], self.pvc_flags(customer)), (0, 0x82))

    def test_each_encapsulation_of_bfd_and_status_is_well_formed(self):
        static = "neighbor {far} local-label 90%d{me} remote-label 90%d{you} " + BFD
        a, b = self.pair(f"pw ach {static % (1, 1)} ac red0",
                         f"pw udp {static % (2, 2)} bfd-encapsulation udp",
                         f"pw gal {static % (3, 3)} control-word avoid",
                         f"pw alert {static % (4, 4)} control-word avoid vccv router-alert")
        a.summary(pws_up=4), b.summary(pws_up=4)
        a.node.ip("link set red0 down")
        b.pw("ach", reason="remote-fault", remote_status=6)
        a.node.ip("link set red0 up")
        b.pw("ach", state="up", remote_status=0)
        lines = a.dissect(f"mpls && ip.src == {US}", "mpls.label", "mpls.ttl", "frame.protocols",
                          "_ws.malformed", "_ws.expert.message")
        seen = {(labels, ttls, protocols.split("mpls:")[1], *rest)
                for labels, ttls, protocols, *rest in (line.split("\t") for line in lines)}
        self.assertEqual(seen, {(labels, ttls, protocols, "", "") for labels, ttls, protocols in [
            ("9012", "255", "pwach:bfd"), ("9012", "1", "pwach:pw_oam"),
            ("9022", "255", "pwach:ip:udp:bfd"), ("9022", "1", "pwach:pw_oam"),
            ("9032,13", "255,1", "pwach:bfd"), ("9032,13", "1,1", "pwach:pw_oam"),
            ("1,9042", "255,255", "ip:udp:bfd")]})
        has(b.pw("udp", reason="bfd-down", local_status=0)["bfd"], remote_state="admin-down")

    def test_a_peer_without_bfd_leaves_the_pseudowire_up(self):
        a, b = self.pair("pw red neighbor {far} id 7")
        self.assertIsNone(a.reload(f"pw red neighbor {b.node.address} id 7 {BFD}"))
        bfd_of(a, "red", state="not-agreed")
        a.pw("red", state="up")
        self.assertIsNone(b.reload(f"pw red neighbor {a.node.address} id 7 {BFD}"))
        bfd_of(a, "red", state="up", interval=400, detection_time=3200)

    def test_each_end_takes_the_others_carrier_and_both_recover(self):
        a, b = self.pair("pw red neighbor {far} id 7 ac red0", "circuit red0 drop-carrier on")

        def carrier(pe, expected):
            wait_for("the carrier",
                     lambda: ("LOWER_UP" in pe.node.ip("link show red0")) == expected)

        carrier(a, True), carrier(b, True)
        a.node.ip("link set red0 down")
        carrier(b, False)
        b.circuit("red0", state="up", carrier_dropped=True)
        b.node.ip("link set red0 down")
        a.pw("red", remote_status=6)
        a.node.ip("link set red0 up")
        b.pw("red", remote_status=0)
        carrier(a, False)
        b.node.ip("link set red0 up")
        carrier(a, True), carrier(b, True)
        b.stop()
        carrier(a, False)
        self.assertIsNone(a.reload(f"pw red neighbor {b.node.address} id 7 ac red0"))
        carrier(a, True)


class LongFile(Pair):
    def test_reloads_that_overlap_end_with_the_latest_file(self):
        a, b = self.pair(f"pw red neighbor {{far}} id 7 {BFD} ac udp:5000:127.0.0.1:6000")
        own = a.file.read_text().splitlines()[1]
        many = [f"pw p{n} neighbor 192.0.2.9 id {n}" for n in range(1, 20001)]
        a.pw("red", state="up"), b.pw("red", state="up")
        a.write(own, *many)
        first = threading.Thread(target=a.command, args=("reload",))
        first.start()
        latest = a.file.with_suffix(".new")
        latest.write_text(a.file.read_text() + "pw last neighbor 192.0.2.9 id 99999\n")
        latest.replace(a.file)
        self.assertEqual(a.command("reload"), (0, ""))
        has(a.show("--summary")["summary"], pws=20002)
        first.join()
        a.write(own, *many, "pw bad")
        status, complaint = a.command("reload")
        self.assertEqual((status, "expected the option neighbor" in complaint), (1, True))
        bfd_of(b, "red", state="up", failures=0)
        self.assertEqual(before_marker(Cable(a.node, 5000), [Cable(b.node, 5000)]), [[]])
