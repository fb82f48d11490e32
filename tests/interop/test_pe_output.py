"""Nobody who reads from pwire-pe, or writes its file, can hold it up."""

import fcntl
import os
import signal
import socket
import subprocess

from lab import PE, Lab
from packets import read_pcap
from support import BUILD, wait_for
from traffic import Cable, frame

RED = "pw red neighbor 192.0.2.2 local-label 100 remote-label 200"


class Output(Lab):
    def setUp(self):
        super().setUp()
        self.a, b = self.core(1, 2, mtu=65000)
        self.near = Cable(self.a, 5000)
        self.peer = b.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.peer.bind((b.address, 6635))
        self.fifo = self.folder / "fifo"
        os.mkfifo(self.fifo)

    def reader(self):
        descriptor = os.open(self.fifo, os.O_RDONLY | os.O_NONBLOCK)
        os.set_blocking(descriptor, True)
        file = open(descriptor, "rb")
        self.addCleanup(file.close)
        return file

    def forward(self, count):
        for number in range(count):
            sent = frame(f"number {number}", size=60000)
            self.near.send(sent)
            self.assertEqual(self.peer.recv(65536)[8:], sent)

    def start(self, *options, **process):
        return PE(self.a, f"{RED} mtu 60000 {self.near.ac}", record=False, options=options,
                  **process)

    def test_a_capture_whose_reader_pauses_keeps_whole_records(self):
        reader = self.reader()
        pe = self.start("--pcap", self.fifo)
        self.forward(400)
        dropped = pe.show()["counters"]["capture_drops"]
        self.assertGreater(dropped, 0)
        self.assertIn(f"{dropped} packets of the capture", pe.tables())
        pe.pcap.write_bytes(reader.read(24 + (400 - dropped) * (16 + 42 + 8 + 60000)))
        self.assertEqual([packet[50:] for packet in read_pcap(pe.pcap)],
                         [frame(f"number {n}", size=60000) for n in range(400 - dropped)])
        self.forward(10)
        pe.stop()

    def test_a_capture_waits_for_its_first_reader(self):
        pe = self.start("--pcap", self.fifo)
        self.forward(1)
        with self.fifo.open("rb") as reader:
            pe.stop()
            pe.pcap.write_bytes(reader.read())
        self.assertEqual(len(read_pcap(pe.pcap)), 1)

    def test_a_log_whose_reader_pauses(self):
        reader = self.reader()
        with self.fifo.open("wb") as log:
            pe = self.start("--verbose", stderr=log)
            many = [f"pw {n:064} neighbor 192.0.2.2 local-label {n} remote-label {n}"
                    for n in range(1000, 54000)]
            self.assertIsNone(pe.reload(f"{RED} mtu 60000 {self.near.ac}", *many))
            pe.summary(pws_up=len(many) + 1)
            dropped = wait_for("drops", lambda: pe.show("--summary")["counters"]["log_drops"])
            self.forward(1)
            self.assertFalse(fcntl.fcntl(log, fcntl.F_GETFL) & os.O_NONBLOCK)
        reader.read(1 << 20)
        self.assertIsNone(pe.reload(RED))
        pe.daemon.process.terminate()
        self.assertIn(f"{dropped} lines of the log were dropped", reader.read().decode())

    def test_sigterm_ends_it_while_nobody_reads(self):
        self.reader()
        with self.fifo.open("wb", buffering=0) as log:
            log.write(bytes(fcntl.fcntl(log, fcntl.F_GETPIPE_SZ)))
            pe = self.start("--pcap", self.fifo, stderr=log)
        self.forward(3)
        pe.stop()

    def test_a_file_that_is_a_pipe(self):
        pe = self.start()
        self.fifo.rename(pe.file)
        pe.daemon.process.send_signal(signal.SIGHUP)
        pe.logs("only a regular file")
        self.forward(1)

        with subprocess.Popen([BUILD / "pwire-pe", "run", pe.file]) as second, pe.file.open("w"):
            second.terminate()
            self.assertEqual(second.wait(30), -signal.SIGTERM)

    def test_the_socket_of_a_successor_is_left_alone(self):
        pe = self.start()
        pe.control.rename(self.folder / "old")
        self.a.socket(socket.AF_UNIX).bind(str(pe.control))
        pe.stop()
        self.assertTrue(pe.control.exists())
