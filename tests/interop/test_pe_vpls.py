"""pwire-pe's VPLS: through GoBGP as reflector and route server, against ExaBGP, and over LDP."""

import itertools
import signal

from lab import PE, Lab, Node
from peers import ExaBGP, start_gobgp_reflector, start_gobgp_route_server
from support import eventually, wait_for
from traffic import Cable, Sniffer, before_marker, frame, kernel_counter, mac, no_loss

REFLECTED = ("bgp as 65000 connect-retry 1", "bgp-neighbor 192.0.2.9 as 65000")


def block(verb, ve_id, base, offset, mtu=1500, flags=2):
    """A command for ExaBGP at 192.0.2.2."""
    return (f"{verb} vpls rd 192.0.2.2:100 endpoint {ve_id} base {base} offset {offset} size 8 "
            "next-hop 192.0.2.2 origin igp local-preference 100 "
            f"extended-community [ target:65000:100 l2info:19:{flags}:{mtu}:0 ]")


class Lan(Lab):
    def assert_is_a_lan(self, sites):
        """Site N has MAC address N."""
        for number, sender in sites.items():
            others = [site for site in sites.values() if site is not sender]
            sender.send(frame("to all", source=mac(number)))
            self.assertEqual(before_marker(sender, others, mac(number)),
                             [[frame("to all", source=mac(number))]] * len(others))
        for source, target in itertools.permutations(sites, 2):
            others = [number for number in sites if number != source]
            sent = frame("to one", to=mac(target), source=mac(source))
            sites[source].send(sent)
            self.assertEqual(before_marker(sites[source], [sites[n] for n in others], mac(source)),
                             [[sent] * (number == target) for number in others])


class Reflected(Lan):
    def test_hosts_ping_each_other_and_a_far_ve_id_joins_without_loss(self):
        *nodes, reflector = self.core(1, 2, 3, 4, 9)
        start_gobgp_reflector(reflector, nodes, password="s3cret")
        cables = [Cable(node, 5000) for node in nodes]

        def start(number, ve_id):
            return PE(nodes[number], REFLECTED[0], f"{REFLECTED[1]} password s3cret",
                      f"vpls office ve-id {ve_id} rt 65000:100 ac lan0",
                      f"vpls watched ve-id {ve_id} rt 65000:200 {cables[number].ac}")

        def assert_full_mesh(pes):
            for number, pe in enumerate(pes, 1):
                pe.summary(pws=2 * len(pes) - 2, pws_up=2 * len(pes) - 2)
                pe.node.ip(f"address replace 10.0.0.{number}/24 dev lan0")
            for (_, pe), (number, _) in itertools.permutations(enumerate(pes, 1), 2):
                wait_for("a ping", lambda: pe.node.ping(f"10.0.0.{number}", 1500))

        pes = [start(number, number + 1) for number in range(3)]
        assert_full_mesh(pes)
        with no_loss(cables[0], cables[1:3]):
            pes.append(start(3, 5000))
            assert_full_mesh(pes)
        theirs = pes[3].pw("office/1", vpls="office", remote_ve_id=1, neighbor="192.0.2.1")
        pes[0].pw("office/5000", local_label=theirs["remote_label"],
                  remote_label=theirs["local_label"])
        pes[3].stop()
        pes[0].summary(pws=4)
        self.assert_well_formed(pes[0], "bgp")

    def test_flooding_learning_and_two_instances_with_the_same_addresses(self):
        *nodes, reflector = self.core(1, 2, 3, 9)
        start_gobgp_reflector(reflector, nodes)
        red = {number: Cable(node, 5000) for number, node in zip((1, 2, 3), nodes)}
        blue = {number: Cable(node, 5001) for number, node in zip((2, 3, 1), nodes)}
        for pe in [PE(node, *REFLECTED, f"vpls red ve-id {n} rt 65000:1 {red[n].ac}",
                      f"vpls blue ve-id {n} rt 65000:2 {blue[n % 3 + 1].ac}")
                   for n, node in enumerate(nodes, 1)]:
            pe.summary(pws_up=4)
        for sites in red, blue, red:  # A frame that had crossed over would come before a marker.
            self.assert_is_a_lan(sites)

    def dual_home(self, neighbor_option, rd, reason):
        a, b, c, reflector = self.core(1, 2, 3, 9)
        start_gobgp_reflector(reflector, [a, b, c])
        host = Node(self, "host")
        self.switch("site", [(a, "lan0"), (b, "lan0"), (host, "eth0")])
        home, away = Sniffer(host, "eth0"), Cable(c, 5000)
        head = REFLECTED[0], f"{REFLECTED[1]} {neighbor_option}"
        active = PE(a, *head, f"vpls lan ve-id 1 {rd} rt 65000:1 preference 200 ac lan0")
        remote = PE(c, *head, f"vpls lan ve-id 2 rt 65000:1 {away.ac}")
        remote.pw("lan/1", state="up", neighbor=a.address)
        # The worse route comes last, when it could be taken to replace the better.
        standby = PE(b, *head, "labels first 2000",
                     f"vpls lan ve-id 1 {rd} rt 65000:1 preference 50 ac lan0")
        standby.circuit("lan0", reason=reason)
        remote.summary(routes=2)

        def assert_served_by(pe):
            pe.pw("lan/2", state="up")
            remote.pw("lan/1", state="up", neighbor=pe.node.address)
            self.assert_is_a_lan({1: home, 2: away})

        assert_served_by(active)
        active.daemon.stop(signal.SIGKILL)
        assert_served_by(standby)
        active.start()
        standby.circuit("lan0", reason=reason)
        assert_served_by(active)
        for pe in active, standby:
            pe.daemon.stop(signal.SIGKILL)
        remote.summary(pws=0, routes=0)

    def test_dual_homed_site_with_an_rd_for_each_pe(self):
        self.dual_home("", "", "duplicate-ve-id")

    def test_dual_homed_site_with_one_rd_and_whole_nlri_keys(self):
        """GoBGP reflects both routes of the one RD, as their label bases differ."""
        self.dual_home("whole-nlri-keys on", "rd 65000:1", "standby")

    def behind_gobgp(self, options):
        ours, theirs, reflector = self.core(1, 2, 9)
        start_gobgp_reflector(reflector, [ours, theirs])
        pe = PE(ours, REFLECTED[0], f"{REFLECTED[1]} {options}", "vpls lan ve-id 1 rt 65000:100")
        return pe, ExaBGP(theirs, reflector)

    def test_newer_labels_win_while_gobgp_keeps_the_older(self):
        pe, exabgp = self.behind_gobgp("whole-nlri-keys on")
        exabgp.send(block("announce", 5, 800, 1))
        pe.pw("lan/5", state="up", remote_label=800)
        exabgp.send(block("announce", 5, 900, 1))
        pe.summary(routes=2)
        pe.pw("lan/5", state="up", remote_label=900)
        exabgp.send(block("announce", 5, 900, 1, flags=0x82))
        pe.pw("lan/5", state="down", reason="remote-fault")

    def test_refused_route_comes_again_once_there_is_room(self):
        pe, exabgp = self.behind_gobgp("max-routes 2")
        for ve_id in 5, 6:
            exabgp.send(block("announce", ve_id, 1000 * ve_id, 1))
        pe.summary(pws_up=2)
        exabgp.send(block("announce", 7, 7000, 1))
        exabgp.send(block("announce", 6, 6000, 1, mtu=9000))  # shows that the third has come
        pe.pw("lan/6", reason="mtu-mismatch")
        exabgp.send(block("withdraw", 5, 5000, 1))
        pe.pw("lan/7", state="up", remote_label=7000)
        pe.neighbor("192.0.2.9", state="up", sessions=1)
        self.assertEqual(len(pe.dissect("ip.src == 192.0.2.1 && bgp.type == 5")), 1)


class RouteServer(Lan):
    def test_site_in_two_systems_has_one_forwarder_though_gobgp_clears_its_preferences(self):
        *nodes, server = self.core(1, 2, 3, 9)
        systems = dict(zip(nodes, (65002, 65001, 65003)))
        start_gobgp_route_server(server, systems)
        preferences = {"high": (200, 150, 0), "low": (20, 10, 0)}
        cables = {(name, number): Cable(node, 5000 + index)
                  for index, name in enumerate(preferences) for number, node in enumerate(nodes)}

        def vpls(index, name, number):
            preference = preferences[name][number]
            site = f"ve-id 1 preference {preference}" if preference else "ve-id 2"
            return f"vpls {name} {site} rd 1:{index} rt 1:{index} {cables[name, number].ac}"

        loser, winner, remote = [
            PE(node, f"labels first {1000 * (number + 1)}",
               f"bgp as {systems[node]} connect-retry 1",
               "bgp-neighbor 192.0.2.9 as 65000 whole-nlri-keys on",
               *(vpls(index, name, number) for index, name in enumerate(preferences, 1)))
            for number, node in enumerate(nodes)]

        def assert_served_by(pe, number):
            for name in preferences:
                pe.pw(f"{name}/2", state="up")
                remote.pw(f"{name}/1", state="up", neighbor=pe.node.address)
                self.assert_is_a_lan({1: cables[name, number], 2: cables[name, 2]})

        assert_served_by(winner, 1)
        for name in preferences:
            loser.pw(f"{name}/2", state="down", reason="standby")
        winner.stop()
        assert_served_by(loser, 0)
        self.assert_well_formed(loser, "bgp")


class Meshed(Lan):
    def test_dual_homed_site_with_one_rd_over_ebgp_and_ipv6(self):
        nodes = a, b, c = self.core(1, 2, 3)
        host = Node(self, "host")
        switch = self.switch("site", [(a, "lan0"), (b, "lan0"), (host, "eth0")])
        sites = {1: Sniffer(host, "eth0"), 2: Cable(c, 5000), 3: Cable(c, 5001)}
        systems = {a: 65001, b: 65001, c: 4200000000}

        def start(node, *lines):
            return PE(node, f"transport {node.address6}", f"bgp as {systems[node]} connect-retry 1",
                      *(f"bgp-neighbor {peer.address6} as {systems[peer]}"
                        for peer in nodes if peer is not node), *lines)

        active = start(a, "vpls lan ve-id 1 rd 65001:1 rt 65001:1 preference 200 ac lan0")
        standby = start(b, "vpls lan ve-id 1 rd 65001:1 rt 65001:1 preference 50 ac lan0")
        remote = start(c, f"vpls lan ve-id 2 rt 65001:1 {sites[2].ac}",
                       f"site lan ve-id 3 {sites[3].ac}")
        standby.circuit("lan0", reason="standby")
        for pe in active, standby:
            pe.pw("lan/2", state="up")
            remote.pw("lan/1", state="up", neighbor=pe.node.address6)
            self.assert_is_a_lan(sites)
            switch.ip("link set port0 down")
        self.assert_well_formed(active, "bgp")

    def test_ldp_mesh_with_a_spoke(self):
        nodes = self.core(1, 2, 3, 4)
        sites = {number: Cable(node, 5000) for number, node in enumerate(nodes, 1)}
        pes = [PE(nodes[n - 1], f"vpls lan {sites[n].ac}",
                  *(f"pw to{peer} neighbor 192.0.2.{peer} id 1 vpls lan"
                    for peer in (1, 2, 3) if peer != n),
                  *["pw to4 neighbor 192.0.2.4 id 1 vpls lan spoke on"] * (n == 1))
               for n in (1, 2, 3)]
        pes.append(PE(nodes[3], "pw hub neighbor 192.0.2.1 id 1 vpls lan",
                      f"vpls lan {sites[4].ac}"))
        for pe, count in zip(pes, (3, 2, 2, 1)):
            pe.summary(pws_up=count)
        self.assert_is_a_lan(sites)


class WithExaBGP(Lab):
    def exchange_routes(self, their_as, secret):
        ours, theirs = self.core(1, 2)
        head = ("bgp as 65000", "labels first 5000",
                f"bgp-neighbor 192.0.2.2 as {their_as} passive on {secret}")
        pe = PE(ours, *head, "vpls office ve-id 3 rd 192.0.2.1:100 rt 65000:100 block-size 8")
        exabgp = ExaBGP(theirs, ours, their_as, secret and 'md5-password "s3cret";')
        route = exabgp.route(1, rd="192.0.2.1:100", endpoint=3, base=5000, size=8)
        self.assertEqual(route["next-hop"], "192.0.2.1")
        self.assertEqual(route.get("as-path", []), [65000] * (their_as != 65000))
        self.assertEqual({community["string"] for community in route["extended-community"]},
                         {"target:65000:100", "l2info:19:2:1500:0"})

        # RFC 4761 3.2.3: the label for VE W is the base, plus W, less the offset.
        exabgp.send(block("announce", 5, 10702, 1))
        pe.pw("office/5", state="up", remote_label=10704, local_label=5004, control_word=True)
        exabgp.send(block("announce", 20, 30000, 1))
        pe.pw("office/20", state="up", remote_label=30002,
              local_label=exabgp.route(17, endpoint=3, size=8)["base"] + 3)
        exabgp.send(block("announce", 6, 40000, 1, mtu=9000))
        pe.pw("office/6", state="down", reason="mtu-mismatch")

        exabgp.send(block("withdraw", 20, 30000, 1))
        exabgp.send(block("withdraw", 6, 40000, 1))
        pe.summary(pws=1, pws_up=1, routes=1)
        self.assertIsNone(pe.reload(*head))
        pe.summary(pws=0, routes=1, labels=0)
        eventually(lambda: self.assertEqual(exabgp.routes(), {}))
        pe.neighbor("192.0.2.2", state="up", sessions=1)
        self.assert_well_formed(pe, "bgp")
        wait_for("our Cease", lambda: any(report.get("notification", {}).get("code") == 6
                                          for report in exabgp.heard()))

    def test_routes_both_ways_over_ibgp(self):
        self.exchange_routes(65000, "")

    def test_routes_both_ways_over_ebgp_with_md5(self):
        self.exchange_routes(65002, "password s3cret")

    def test_no_session_without_the_password(self):
        ours, theirs = self.core(1, 2)
        pe = PE(ours, "bgp as 65000", "bgp-neighbor 192.0.2.2 as 65000 passive on password s3cret")
        ExaBGP(theirs, ours)
        wait_for("two attempts", lambda: kernel_counter(ours, "TcpExtTCPMD5NotFound") >= 2)
        pe.neighbor("192.0.2.2", state="down", sessions=0)
