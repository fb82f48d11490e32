"""pwire-dump on TCP streams that are cut, reordered, repeated, damaged or joined late."""

import random

import packets
from dump_support import A, B, DumpCase, column, mapping, objects, pwid, segment, vpls_update

SYN, FIN = 0x02, 0x11
PDUS = [packets.ldp_pdu(A, *(mapping(pwid(n), n) for n in range(first, first + 3)))
        for first in range(100, 130, 3)]
LABELS = list(range(100, 130))
STREAM = b"".join(PDUS)
SIZE = len(PDUS[0])
ONE_EACH = [segment(1 + i * SIZE, pdu) for i, pdu in enumerate(PDUS)]


class Streams(DumpCase):
    def expect(self, frames, labels, damage=(), **options):
        found = objects(self.write(frames, **options))
        self.assertEqual(column(found, "ldp", "label"), labels)
        self.assertEqual([(o["frame"], o["cause"]) for o in found if o["protocol"] == "damage"],
                         list(damage))

    def test_any_segment_size_and_wrapping_sequence_numbers(self):
        for size in 1, 7, 100, len(STREAM):
            self.expect([segment(-300, b"", SYN)] + [segment(-299 + at, STREAM[at:at + size])
                                                     for at in range(0, len(STREAM), size)], LABELS)

    def test_reordering_and_overlapping_retransmissions(self):
        for seed in range(20):
            rng = random.Random(seed)
            starts = list(range(0, len(STREAM), 50))
            frames = [segment(1 + at, STREAM[at:at + 50]) for at in starts]
            frames += [segment(1 + at, STREAM[at:at + rng.randrange(1, 200)])
                       for at in rng.sample(range(len(STREAM)), 15)]
            frames.append(segment(1 + len(STREAM), b"", FIN))
            rng.shuffle(frames)
            self.expect([segment(0, b"", SYN)] + frames, LABELS)

    def test_start_at_any_octet(self):
        self.expect(ONE_EACH[2:], LABELS[6:])
        for at in range(1, SIZE):
            self.expect([segment(9, STREAM[at:])], LABELS[3:], [(1, "skipped")])

    def test_segment_from_before_the_start(self):
        self.expect([ONE_EACH[1], ONE_EACH[0], ONE_EACH[0]], LABELS[3:6] + LABELS[:3])

    def test_lost_segment(self):
        self.expect(ONE_EACH[:2] + ONE_EACH[3:], LABELS[:6] + LABELS[9:], [(3, "missing")])

    def test_segment_that_comes_after_its_acknowledgement(self):
        ack = packets.ethernet(0x0800, packets.ip(B, A, 6, packets.tcp(
            (40000, 646), 1, b"", 0x10, ack=1 + 3 * SIZE)))
        self.expect([ONE_EACH[0], ONE_EACH[2], ack, ONE_EACH[1]],
                    LABELS[:3] + LABELS[6:9] + LABELS[3:6], [(2, "missing")])

    def test_gap_that_is_never_filled_holds_only_so_much(self):
        frames = [segment(1 + i * SIZE, PDUS[0]) for i in range(3000) if i != 1]
        found = objects(self.write(frames + [segment(1, vpls_update(1, 800), port=179)]))
        self.assertEqual([o["protocol"] for o in found[-2:]], ["ldp", "bgp"])
        self.assertEqual(len(found), 3 * 2999 + 2)

    def test_end_in_mid_pdu_keeps_its_whole_messages(self):
        self.expect([segment(1, STREAM[:2 * SIZE - 1])], LABELS[:5], [(1, "cut-short")])

    def test_short_snapshot_length(self):
        self.expect(ONE_EACH[:2], [100, 101, 103, 104],
                    [(1, "cut-short"), (1, "missing"), (2, "cut-short"), (2, "missing")],
                    snap=len(ONE_EACH[0]) - 1)

    def test_bad_pdu_header_and_its_retransmission(self):
        bad = segment(1 + SIZE, b"\x09" + PDUS[1][1:])
        self.expect([ONE_EACH[0], bad] + ONE_EACH[1:], LABELS, [(2, "bad-version")])
        self.expect([ONE_EACH[0], bad, ONE_EACH[2], ONE_EACH[1]],
                    LABELS[:3] + LABELS[6:9] + LABELS[3:6], [(2, "bad-version"), (3, "skipped")])

    def test_bad_message_costs_only_itself(self):
        bad = packets.ldp_pdu(A, mapping(pwid(1, more=b"\3\0"), 16), mapping(pwid(2), 17))
        self.expect([segment(1, bad)], [17], [(1, "malformed-tlv")])

    def test_new_connection_on_the_same_ports(self):
        self.expect(([segment(0, b"", SYN)] + ONE_EACH) * 2, LABELS * 2)

    def test_bgp(self):
        stream = b"".join(vpls_update(ve, 800 + ve) for ve in range(1, 6))
        frames = [segment(at, stream[at:at + 33], port=179) for at in range(5, len(stream), 33)]
        frames[4], frames[6] = frames[6], frames[4]
        found = objects(self.write(frames + frames))
        self.assertEqual([routes[0]["label_base"] for routes in column(found, "bgp", "announce")],
                         [802, 803, 804, 805])
        self.assertEqual(column(found, "damage", "cause"), ["skipped"])
