"""pwire-pe's auto-discovery (RFC 6074), and its route target constraint (RFC 4684)."""

import socket
import struct

from lab import PE, Lab, Node
from peers import start_gobgp_reflector
from reflector import COMMUNITIES, MP_REACH, Reflector, attributes_of, bgp_messages
from scripted import MAPPING, RELEASE, UPDATE, LdpSession
from support import BUILD, capture, eventually, need, run, wait_for
from traffic import Cable, before_marker, frame, kernel_counter, mac, no_loss

REFLECTED = ("bgp as 65000 connect-retry 1", "bgp-neighbor 192.0.2.9 as 65000")
SHOP = "vpls shop vpls-id 65000:7 rt 65000:7"
A, B, C = "192.0.2.1", "192.0.2.2", "192.0.2.3"
QUICK = "ldp hello 1 backoff 1"
GUARDED = f"{QUICK} discovered-password s3cret"


class Shop(Lab):
    """PE number N has the cable `self.cables[N]`, to a site with MAC address N."""

    def lay_out(self, count):
        *nodes, reflector = self.core(*range(1, count + 1), 9)
        self.reflector = Reflector(reflector)
        self.nodes = {node.number: node for node in nodes}
        self.cables = {node.number: Cable(node, 5000) for node in nodes}

    def lines(self, number, *more, vpls=SHOP):
        return *REFLECTED, f"{vpls} {self.cables[number].ac}", *more

    def start(self, number, *more, vpls=SHOP):
        return PE(self.nodes[number], *self.lines(number, *more, vpls=vpls))

    def pair(self, *more):
        self.lay_out(2)
        pes = [self.start(number, QUICK, *more) for number in (1, 2)]
        self.assert_full_mesh(pes)
        return pes

    def reload(self, pe, *more, vpls=SHOP):
        self.assertIsNone(pe.reload(*self.lines(pe.node.number, *more, vpls=vpls)))

    def await_full_mesh(self, pes):
        for pe in pes:
            pe.summary(pws=len(pes) - 1, pws_up=len(pes) - 1, neighbors=len(pes))

    def assert_full_mesh(self, pes):
        """A broadcast from each site arrives once at each other, and never comes back."""
        self.await_full_mesh(pes)
        numbers = [pe.node.number for pe in pes]
        for number in numbers + numbers[:1]:
            others = [self.cables[other] for other in numbers if other != number]
            sent = frame("to all", source=mac(number))
            self.cables[number].send(sent)
            self.assertEqual(before_marker(self.cables[number], others, mac(number)),
                             [[sent]] * len(others))


class Mesh(Shop):
    def test_four_pes_form_a_mesh_and_a_fifth_joins_and_leaves(self):
        def labels_and_sessions():
            return [({pw["name"]: (pw["local_label"], pw["remote_label"]) for pw in shown["pws"]
                      if pw["neighbor"] != "192.0.2.5"},
                     {one["address"]: one["sessions"] for one in shown["neighbors"]
                      if one["address"] != "192.0.2.5"}) for shown in map(PE.show, pes)]

        self.lay_out(5)
        pes = [self.start(number) for number in (3, 1, 4, 2)]  # Newcomers take both LDP roles.
        self.assert_full_mesh(pes)
        pes[1].vpls("shop", vpls_id="65000:7", rd="65000:7", ve_id=None)
        pes[1].neighbor(B, protocol="ldp", discovered=True, md5=False)
        pes[1].neighbor("192.0.2.9", discovered=False, rt_constraint=False)
        pes[1].pw(f"shop/{B}", signalling="ldp", vpls="shop", control_word=True,
                  remote_label=pes[3].pw(f"shop/{A}")["local_label"])
        before = labels_and_sessions()

        fifth = self.start(5)
        self.assert_full_mesh(pes + [fifth])
        with no_loss(self.cables[1], [self.cables[number] for number in (2, 3, 4)]):
            fifth.stop()
            self.await_full_mesh(pes)
        self.assert_full_mesh(pes)
        self.assertEqual(labels_and_sessions(), before)
        self.assertNotRegex(pes[1].daemon.log(), r"(?s)192.0.2.5 is up.*192.0.2.[234] is down")
        self.assert_well_formed(pes[1], "(ldp || bgp)")

    def test_a_hello_may_come_before_the_route(self):
        self.lay_out(3)
        b = self.start(2, QUICK)
        b.neighbor("192.0.2.9", state="up")
        with self.reflector.withholding_from(B):
            a, c = self.start(1, QUICK), self.start(3, QUICK)  # It must call one, and be called.
            for pe in a, c:
                pe.summary(pws=2, pws_up=1)
            wait_for("a refused Hello", lambda: b.show()["counters"]["refused"])
            b.summary(pws=0, neighbors=1)
        self.assert_full_mesh([a, b, c])

    def test_a_mapping_may_come_before_the_route(self):
        self.lay_out(2)
        a = self.start(1, QUICK, f"neighbor {B}")
        a.neighbor("192.0.2.9", state="up")
        with self.reflector.withholding_from(A):
            b = self.start(2, QUICK)
            sessions = b.neighbor(A, state="up")["sessions"]
            b.pw(f"shop/{A}", reason="released")
        self.assert_full_mesh([a, b])
        b.neighbor(A, sessions=sessions)

    def test_ping(self):
        a, _ = self.pair()
        answer = run(BUILD / "pwire-pe", "ping", "--control", a.control, f"shop/{B}", "--count=1",
                     "--timeout=30000")
        self.assertIn(f"reply from {B}: seq=1 code=3 (egress)", answer)
        status, complaint = a.command("ping", f"shop/{C}")
        self.assertNotEqual(status, 0)
        self.assertIn(f"shop/{C}", complaint)

    def test_a_pe_beyond_max_discovered_waits_for_room(self):
        self.lay_out(3)
        a, b = self.start(1, f"{QUICK} max-discovered 1"), self.start(2, QUICK)
        self.assert_full_mesh([a, b])
        c = self.start(3, QUICK)
        c.pw(f"shop/{B}", state="up")
        a.summary(routes=2, pws=1, pws_waiting=1, neighbors=2)
        refused = a.show()["counters"]["refused"]
        wait_for("a refused Hello", lambda: a.show()["counters"]["refused"] > refused)
        c.pw(f"shop/{A}", state="down")
        b.stop()
        a.pw(f"shop/{C}", state="up")
        a.summary(pws=1, pws_waiting=0)
        c.pw(f"shop/{A}", state="up")

    def test_only_pes_with_the_discovered_password_get_a_session(self):
        self.lay_out(4)
        a, c = (self.start(number, GUARDED) for number in (1, 3))
        self.assert_full_mesh([a, c])
        a.neighbor(C, md5=True)
        wrong = self.start(2, f"{QUICK} discovered-password other")
        none = self.start(4, QUICK)
        # The higher address connects, so each of these three turns away a different caller.
        for pe, counter in (a, "Failure"), (wrong, "Failure"), (c, "NotFound"):
            wait_for(counter, lambda: kernel_counter(pe.node, f"TcpExtTCPMD5{counter}"))
        for pe, count in (a, 1), (c, 1), (wrong, 0), (none, 0):
            pe.summary(pws=3, pws_up=count, neighbors_up=count + 1)


class Reload(Shop):
    def test_the_first_vpls_id_comes_and_goes(self):
        self.lay_out(2)
        a, b = PE(self.nodes[1], QUICK), self.start(2, QUICK)
        for _ in range(2):
            self.reload(a, QUICK)
            self.assert_full_mesh([a, b])
            self.reload(a, QUICK, vpls="vpls shop")
            for pe in a, b:
                pe.summary(pws=0, neighbors=1, neighbors_up=1, labels=0)

    def test_a_neighbor_takes_over_the_session_and_hands_it_back(self):
        a, b = self.pair()
        before = a.pw(f"shop/{B}")
        sessions = a.neighbor(B)["sessions"]
        with no_loss(self.cables[1], [self.cables[2]]):
            for more in [f"neighbor {B}"], [], [f"neighbor {B}"], []:
                self.reload(a, QUICK, *more)
                a.neighbor(B, state="up", discovered=not more, sessions=sessions)
        a.pw(f"shop/{B}", local_label=before["local_label"], remote_label=before["remote_label"])
        b.stop()
        a.summary(pws=0, neighbors=1)

    def test_a_configured_neighbor_outlasts_the_route(self):
        a, b = self.pair()
        for pe, other in (a, B), (b, A):
            self.reload(pe, QUICK, f"neighbor {other}")
        sessions = a.neighbor(B)["sessions"]
        self.reload(b, QUICK, f"neighbor {A}", vpls="vpls shop")
        a.summary(pws=0, routes=0)
        a.neighbor(B, state="up", sessions=sessions)

    def test_a_pw_takes_the_place_of_the_discovered_one_and_gives_it_back(self):
        a, b = self.pair()
        sessions = a.neighbor(B)["sessions"]
        for pe, other in (a, B), (b, A):
            self.reload(pe, QUICK, f"neighbor {other}", f"pw own neighbor {other} id 7 vpls shop")
        a.pw("own", state="up")
        self.assert_full_mesh([a, b])
        for pe in a, b:
            self.reload(pe, QUICK)
        a.pw(f"shop/{B}", state="up")
        self.assert_full_mesh([a, b])
        a.neighbor(B, discovered=True, sessions=sessions)

    def test_a_neighbor_with_a_password_ends_the_unsigned_session(self):
        a, b = self.pair()
        self.reload(a, QUICK, f"neighbor {B} password s3cret")
        wait_for("an unsigned call", lambda: kernel_counter(a.node, "TcpExtTCPMD5NotFound"))
        a.neighbor(B, state="down", md5=True)
        self.reload(b, QUICK, f"neighbor {A} password s3cret")
        self.assert_full_mesh([a, b])

    def test_a_neighbor_that_is_handed_back_must_have_the_discovered_password(self):
        self.lay_out(2)
        a, b = self.start(1, GUARDED, f"neighbor {B}"), self.start(2, GUARDED, f"neighbor {A}")
        self.assert_full_mesh([a, b])
        self.reload(a, GUARDED)
        wait_for("an unsigned call", lambda: kernel_counter(a.node, "TcpExtTCPMD5NotFound"))
        a.neighbor(B, state="down", md5=True, discovered=True)
        self.reload(b, GUARDED)
        self.assert_full_mesh([a, b])

    def test_a_neighbor_with_the_same_password_keeps_the_session(self):
        self.lay_out(2)
        a, b = self.start(1, GUARDED), self.start(2, GUARDED)
        self.assert_full_mesh([a, b])
        sessions = a.neighbor(B)["sessions"]
        for more in [f"neighbor {B} password s3cret"], []:
            self.reload(a, GUARDED, *more)
            a.neighbor(B, state="up", md5=True, discovered=not more, sessions=sessions)

    def test_a_new_mtu_reaches_the_discovered_pseudowires(self):
        a, b = self.pair()
        self.reload(a, QUICK, vpls=f"{SHOP} mtu 1400")
        b.pw(f"shop/{A}", state="down", reason="mtu-mismatch")
        self.reload(b, QUICK, vpls=f"{SHOP} mtu 1400")
        self.assert_full_mesh([a, b])


def tlvs_of(octets):
    found = {}
    while octets:
        kind, length = struct.unpack_from("!HH", octets)
        found[kind], octets = octets[4:4 + length], octets[4 + length:]
    return found


class Replay(LdpSession):
    """The passive end of a session, which says nothing of its own accord."""

    def __init__(self, stream):
        self.stream = stream
        self.messages = self.read_messages()


class FreeRtr(Lab):
    """Plays freeRtr's part in fec129.pcap. `self.sent` has the payloads by frame number."""

    THEIRS, OURS = "198.51.100.1", "198.51.100.2"
    PW = f"shop/{THEIRS}"
    LABEL, PARAMETERS = 0x0200, 0x096B
    VCCV = bytes.fromhex("0c040702")  # We had none then. freeRtr's own Mapping has this sub-TLV.

    def setUp(self):
        lines = run(need("tshark", "tshark"), "-n", "-r", capture("freertr/fec129.pcap"), "-Y",
                    "(bgp || ldp) && !icmp", "-Tfields", "-eframe.number", "-etcp.payload",
                    "-eudp.payload").splitlines()
        self.sent = {int(number): bytes.fromhex(octets) for number, octets in map(str.split, lines)}
        super().setUp()
        self.router, self.node = Node(self, "freertr"), Node(self, "pe")
        self.router.wire("eth0", self.node, "eth0")
        for node, address in (self.router, self.THEIRS), (self.node, self.OURS):
            node.address = address
            node.configure("eth0", f"{address}/24")

    def listen(self, port):
        listener = self.router.socket()
        listener.bind((self.THEIRS, port))
        listener.listen()
        return listener

    def accept(self, listener):
        stream = listener.accept()[0]
        self.addCleanup(stream.close)
        stream.settimeout(listener.gettimeout())
        return stream

    def assert_same_route(self, ours, accepted):
        """The order of attributes, and of communities, means nothing."""
        for route in ours, accepted:
            flags, octets = route[COMMUNITIES]
            route[COMMUNITIES] = flags, sorted(struct.iter_unpack("8s", octets))
        self.assertEqual(ours, accepted)

    def start(self):
        self.listeners = {port: self.listen(port) for port in (179, 646)}
        self.pe = PE(self.node, REFLECTED[0], f"bgp-neighbor {self.THEIRS} as 65000",
                     f"vpls shop vpls-id 1:1 rt 1:1 rd 1:2 {Cable(self.node, 5000).ac}")

    def exchange_routes(self):
        bgp = self.accept(self.listeners[179])
        bgp.sendall(b"".join(self.sent[number] for number in (25, 27, 31, 35, 37)))
        updates = (attributes_of(body) for kind, body in bgp_messages(bgp) if kind == UPDATE)
        self.assert_same_route(next(one for one in updates if MP_REACH in one),
                               attributes_of(self.sent[32][19:]))
        self.pe.pw(self.PW)

    def send_mapping(self):
        hellos = self.router.socket(socket.AF_INET, socket.SOCK_DGRAM)
        hellos.sendto(self.sent[39], (self.OURS, 646))
        self.ldp = Replay(self.accept(self.listeners[646]))
        self.addCleanup(self.ldp.close)
        self.ldp.stream.sendall(self.sent[66] + self.sent[71])

    def assert_same_mapping(self):
        ours, accepted = tlvs_of(self.ldp.await_message(MAPPING)), tlvs_of(self.sent[72][18:])
        label = self.pe.pw(self.PW, state="up", remote_label=0x1090F)["local_label"]
        self.assertEqual(ours, accepted | {self.LABEL: struct.pack("!I", label),
                                           self.PARAMETERS: accepted[self.PARAMETERS] + self.VCCV})

    def test_our_route_and_mapping_match_those_that_it_accepted(self):
        self.start()
        self.exchange_routes()
        self.send_mapping()
        self.assert_same_mapping()
        self.ldp.stream.sendall(self.sent[115])
        self.assertEqual(self.ldp.await_message(RELEASE), self.sent[117][18:])
        self.ldp.stream.sendall(self.sent[119])
        self.pe.pw(self.PW, state="up", remote_label=0x95F66)


class Constraint(Lab):
    slow = True

    @staticmethod
    def lines(ve_id, numbers):
        """The RD of a route tells its instance."""
        return REFLECTED[0], f"{REFLECTED[1]} rt-constraint on", *(
            f"vpls v{n} ve-id {ve_id} rd {ve_id}:{n} rt 65000:{n}" for n in numbers)

    def test_a_pe_with_10_of_1000_instances_is_sent_only_their_routes(self):
        def await_instances(numbers):
            small.summary(routes=len(numbers), pws=len(numbers))
            for pe, ve_id in (small, 1), (big, 2):
                eventually(lambda: self.assertCountEqual(
                    [pw["name"] for pw in pe.show()["pws"]], [f"v{n}/{ve_id}" for n in numbers]))

        first, second, reflector = self.core(1, 2, 9)
        start_gobgp_reflector(reflector, [first, second], rt_constraint=True)
        big = PE(first, *self.lines(1, range(1, 1001)), record=False)
        ten = list(range(100, 1001, 100))
        small = PE(second, *self.lines(2, ten))
        small.neighbor("192.0.2.9", state="up", rt_constraint=True)
        await_instances(ten)
        for numbers in ten + [11], ten, ten + [12]:
            self.assertIsNone(small.reload(*self.lines(2, numbers)))
            await_instances(numbers)
        small.neighbor("192.0.2.9", sessions=1)
        self.assert_well_formed(small, "bgp")

        # A PE discards the routes that it has no use for, so only its capture shows the constraint.
        def seen(source, field):
            lines = small.dissect(f"ip.src == {source.address} && {field}", field)
            return [value for line in lines for value in line.split(",")]

        wanted = ten + [11, 12]
        self.assertEqual({rd for rd in seen(reflector, "bgp.vplsad.rd") if rd.startswith("1:")},
                         {f"1:{n}" for n in wanted})
        self.assertCountEqual(seen(second, "bgp.community_prefix"),
                              [f"65000:{n}" for n in wanted + [11]])  # That one is withdrawn, too.
