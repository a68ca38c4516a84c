"""The far end of a serial cable: a pseudo-terminal behind a symlink, as udev names an adapter."""
import contextlib
import os
import select
import termios


class Cable(contextlib.AbstractContextManager):
    """Prints as the symlink, and has enough of a socket's methods to stand in for one."""

    def __init__(self, path, plugged=True):
        self.path, self.master, self.timeout = path, None, 15
        if plugged:
            self.plug()

    def __str__(self):
        return str(self.path)

    def __exit__(self, *_):
        self.close()

    def plug(self):
        """The terminal is left cooked, with echo: making it raw is the gateway's job."""
        self.master, slave = os.openpty()
        self.path.symlink_to(os.ttyname(slave))
        os.close(slave)

    def close(self):
        """Unplugs the adapter."""
        if self.master is not None:
            self.path.unlink()
            os.close(self.master)
            self.master = None

    def settings(self):
        """The speed's code and the control flags."""
        _, _, flags, _, _, speed, _ = termios.tcgetattr(self.master)
        return speed, flags

    def setsockopt(self, *_):
        """A cable has no socket options."""

    def settimeout(self, seconds):
        self.timeout = seconds

    def sendall(self, data):
        while data:
            data = data[os.write(self.master, data):]

    def recv(self, size):
        if not select.select([self.master], [], [], self.timeout)[0]:
            raise TimeoutError
        return os.read(self.master, size)
