"""A VPLS route from a Junos router, through the codec and the engine."""

import unittest

from support import BUILD, capture, run


class JunosRoute(unittest.TestCase):
    def setUp(self):
        self.nlri = capture("bgp/junos-nlri.hex").read_text().strip()
        self.communities = capture("bgp/junos-communities.hex").read_text().strip()
        driver = BUILD / "tests/interop/vpls_from_bytes"
        self.lines = run(driver, self.nlri, self.communities).splitlines()

    def test_decodes(self):
        self.assertEqual(self.lines[:2], [
            "rd 172.30.5.4:13 ve 3 offset 1 size 8 base 262145",
            "target 54591:6 encapsulation 19 mtu 0 preference 100"])

    def test_makes_a_pw_despite_mtu_0(self):
        self.assertEqual(self.lines[2], "pw up label 262146 options 0")

    def test_encodes_to_the_same_octets(self):
        self.assertEqual(self.lines[3], self.nlri + self.communities[-16:])
