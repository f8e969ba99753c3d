// The namespace's interfaces, and the way of their packets to this process. For each path:
//
//   Linux's stack - wifi ==veth== wifi-far - socat - UDP on the namespace's loopback - our socket
//
// A veth pair needs no access to /dev/net/tun, which an ordinary user may lack.

import type { Socket } from 'node:dgram';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '@lab/input';
import type { LiveLab, LivePath } from '../live-lab.ts';
import { isBound } from './linux-state.ts';
import { complaintOf, type Namespace } from './namespace.ts';

/** Without ARP, Linux sends each frame to its own address. */
const MAC = '02:00:00:00:00:01';
/** To Linux, from another address, with IPv4. */
const ETHERNET_HEADER = Buffer.from(`${MAC.replaceAll(':', '')}0200000000020800`, 'hex');
const [OUR_PORT, SOCAT_PORT] = [7000, 7100];
/** As much as the kernel allows, since frames pile up whenever we are held up. */
const BUFFER = 2 ** 23;

/** A socket stays in the namespace where it was made. So a process in there makes ours, and hands them over. */
const SOCKET_MAKER = `
  for (const port of process.argv.slice(1)) {
    const socket = require('node:dgram').createSocket('udp4');
    socket.bind(Number(port), '127.0.0.1', () => process.send(port, socket, () => socket.close()));
  }`;

/** `gso_max_segs 1` has Linux cut its segments to the MTU. */
const pathCommands = ({ name, linux, mtu }: LivePath): string[] => [
  `link add ${name} address ${MAC} mtu ${mtu} gso_max_segs 1 type veth peer name ${name}-far mtu ${mtu}`,
  `address add ${linux}/24 dev ${name}`,
  `link set ${name}-far arp off up`,
  `link set ${name} arp off up`,
];

/** Linux's own path manager opens the second subflow: a client follows an announcement, and a server makes one. */
function mptcpCommands({ linux }: LivePath, linuxIsServer: boolean, port?: number): string[] {
  if (!linuxIsServer) return ['mptcp limits set subflows 2 add_addr_accepted 2'];
  return ['mptcp limits set subflows 2', `mptcp endpoint add ${linux} ${port ? `port ${port} ` : ''}signal`];
}

/** Not a Buffer, whose `slice` does not copy. */
const packetIn = ({ buffer, byteOffset, length }: Buffer): Uint8Array =>
  new Uint8Array(buffer, byteOffset, length).subarray(ETHERNET_HEADER.length);

export class Network {
  private readonly sockets: Socket[] = [];

  /** `onError` hears of plumbing that breaks later. */
  constructor(
    private readonly namespace: Namespace,
    private readonly live: LiveLab,
    private readonly onError: (error: Error) => void,
  ) {}

  async configure(linuxIsServer: boolean, announcedPort?: number): Promise<void> {
    const { namespace, live } = this;
    const ip = async (commands: string[], advice: string): Promise<void> => {
      const complaint = await namespace.run([namespace.tools.ip, '-batch', '-'], `${commands.join('\n')}\n`);
      if (complaint) throw new InputError(`live cannot set its namespace up (${complaint}); ${advice}`);
    };
    await ip(
      ['link set lo up', ...live.paths.flatMap(pathCommands)],
      'it needs the veth driver (sudo modprobe veth), and root or unrestricted user namespaces',
    );
    // Some distributions start a namespace with MPTCP off. Where this is not allowed, the default has to do.
    await namespace.run(['/bin/sh', '-c', 'echo 1 > /proc/sys/net/mptcp/enabled']);
    await ip(
      mptcpCommands(live.paths[1], linuxIsServer, announcedPort),
      'it needs Linux and iproute2 5.15 or later',
    );
  }

  /** Resolves once packets can pass. */
  async connect(signal: AbortSignal): Promise<void> {
    const { namespace, live } = this;
    live.paths.forEach(({ name }, path) => {
      const udp = `UDP4-DATAGRAM:127.0.0.1:${OUR_PORT + path},bind=127.0.0.1:${SOCAT_PORT + path}`;
      const ends = [`INTERFACE:${name}-far`, udp].map((end) => `${end},rcvbuf=${BUFFER}`);
      const socat = namespace.spawn([namespace.tools.socat, '-b', '65536', ...ends], {
        stdio: ['ignore', 'ignore', 'pipe'],
      });
      void complaintOf(socat).then((why) =>
        this.onError(new InputError(`socat on ${name} has ended: ${why}`)),
      );
    });
    await this.takeSockets();
    while (!signal.aborted && !live.paths.every((_, path) => isBound(namespace, SOCAT_PORT + path)))
      await sleep(5);
    live.start((path, packet) => this.sockets[path].send([ETHERNET_HEADER, packet]));
  }

  close(): void {
    for (const socket of this.sockets.splice(0)) socket?.close();
  }

  private async takeSockets(): Promise<void> {
    const ports = this.live.paths.map((_, path) => String(OUR_PORT + path));
    const maker = this.namespace.spawn([process.execPath, '-e', SOCKET_MAKER, ...ports], {
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
      env: { ...process.env, NODE_OPTIONS: '' },
    });
    maker.on('message', (port, socket) => (this.sockets[ports.indexOf(port as string)] = socket as Socket));
    const complaint = await complaintOf(maker);
    if (complaint) throw new InputError(`live cannot open its sockets in the namespace: ${complaint}`);
    for (const [path, socket] of this.sockets.entries()) {
      socket.setRecvBufferSize(BUFFER);
      socket.on('error', this.onError);
      socket.on('message', (frame) => this.live.receive(path, packetIn(frame)));
      await new Promise<void>((resolve) => socket.connect(SOCAT_PORT + path, '127.0.0.1', resolve));
    }
  }
}
