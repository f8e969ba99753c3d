// What `live` needs of the machine, and how to get what is missing.

import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { InputError } from '@lab/input';

const PACKAGES = { socat: 'socat', ip: 'iproute2', unshare: 'util-linux', nsenter: 'util-linux' };

/** The path of each program. */
export type Tools = Record<keyof typeof PACKAGES, string>;

/** An ordinary user's PATH may lack the folders where `ip` is. */
const SYSTEM_FOLDERS = ['/usr/sbin', '/sbin'];

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

export function findProgram(name: string, alsoIn: string[] = []): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(delimiter), ...alsoIn];
  return (name.includes('/') ? [name] : folders.map((folder) => join(folder, name))).find(isProgram);
}

export function checkPrerequisites(platform: string = process.platform, proc = '/proc'): Tools {
  if (platform !== 'linux') {
    throw new InputError(
      `live talks to this machine's own Linux kernel, and this is ${platform}; run it in a virtual machine with Linux`,
    );
  }
  if (!existsSync(join(proc, 'sys/net/mptcp/enabled'))) {
    throw new InputError(
      'live needs MPTCP in the kernel, and this one has no net.mptcp.enabled; boot Linux 5.15 or later with CONFIG_MPTCP=y, as in Debian 12, Ubuntu 22.04 or Fedora',
    );
  }
  const names = Object.keys(PACKAGES) as (keyof Tools)[];
  const paths = names.map((name) => [name, findProgram(name, name === 'ip' ? SYSTEM_FOLDERS : [])]);
  const tools = Object.fromEntries(paths) as Tools;
  const missing = names.filter((name) => !tools[name]);
  if (missing.length === 0) return tools;
  const packages = [...new Set(missing.map((name) => PACKAGES[name]))].join(' ');
  throw new InputError(
    `live needs ${missing.join(', ')}, not found on the PATH; on Debian or Ubuntu: sudo apt install ${packages}`,
  );
}

export const noNamespace = (reason: string): InputError =>
  new InputError(
    `live cannot make a network namespace (${reason}). Run it as root, or allow user namespaces: ` +
      'the sysctl user.max_user_namespaces must be above 0, on Debian kernel.unprivileged_userns_clone must be 1, ' +
      'and on Ubuntu kernel.apparmor_restrict_unprivileged_userns must be 0. A container needs CAP_SYS_ADMIN and CAP_NET_ADMIN',
  );
