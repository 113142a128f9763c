"""A real Mosquitto on loopback, and a subscriber that we did not write."""

import contextlib
import getpass
import json
import socket
import subprocess
import threading

import paho.mqtt.client as paho

from tests.support import program, wait_until

HOST = "127.0.0.1"
USER, PASSWORD = "rig", "s3cret-of-the-test"


def _run(*words):
    subprocess.run([str(word) for word in words], check=True, capture_output=True)


def make_certificate(folder, name):
    certificate, key = folder / f"{name}.pem", folder / f"{name}.key"
    request = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN={name}"
    names = f"subjectAltName=IP:{HOST}"
    _run(program("openssl"), *request.split(), "-addext", names, "-keyout", key, "-out", certificate)
    return certificate, key


class Mosquitto:
    """With `secure` it demands TLS and a password."""

    def __init__(self, folder, secure=False):
        # Bound and never listening: keeps the port from other tests while the broker is down.
        self._reserved = socket.socket()
        self._reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._reserved.bind((HOST, 0))
        self.port = self._reserved.getsockname()[1]
        self.address = f"{HOST}:{self.port}"
        self.ca_file = None
        self.process = None
        lines = [f"user {getpass.getuser()}", f"listener {self.port} {HOST}"]
        if secure:
            self.ca_file, key = make_certificate(folder, "broker")
            _run(program("mosquitto_passwd"), "-b", "-c", folder / "passwords", USER, PASSWORD)
            lines += [f"certfile {self.ca_file}", f"keyfile {key}", f"password_file {folder / 'passwords'}"]
        else:
            lines += ["allow_anonymous true"]
        self._config = folder / "mosquitto.conf"
        self._config.write_text("\n".join(lines) + "\n")
        self._command = [program("mosquitto"), "-c", str(self._config)]

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
        self._reserved.close()

    def start(self):
        self.process = subprocess.Popen(self._command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        wait_until(self._listens)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def _listens(self):
        assert self.process.poll() is None, "Mosquitto did not start"
        with socket.socket() as probe:
            return probe.connect_ex((HOST, self.port)) == 0

    @contextlib.contextmanager
    def witness(self):
        """A client that hears every topic."""
        witness = Witness(self)
        try:
            yield witness
        finally:
            witness.client.disconnect()
            witness.client.loop_stop()


class Witness:
    def __init__(self, broker):
        self.messages = messages = []
        self.client = client = paho.Client(paho.CallbackAPIVersion.VERSION2, reconnect_on_failure=False)
        if broker.ca_file:
            client.tls_set(str(broker.ca_file))
            client.username_pw_set(USER, PASSWORD)
        subscribed = threading.Event()
        client.on_message = lambda _client, _data, message: messages.append(message)
        client.on_subscribe = lambda *_: subscribed.set()
        client.connect(HOST, broker.port)
        client.subscribe("#", qos=1)
        client.loop_start()
        assert subscribed.wait(30)

    def publish(self, topic, payload, retain=False):
        self.client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(30)

    def on(self, topic):
        return [json.loads(message.payload) for message in list(self.messages) if message.topic == topic]
