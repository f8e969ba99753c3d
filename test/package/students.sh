#!/usr/bin/env bash
# Has the installed package make the one for students, installs that, and uses it as a student would.
# check.sh gives it the folder in which the package is installed.
set -euo pipefail
root="$(cd "$(dirname "$0")/../.." && pwd)"
lecturer="$1/node_modules/.bin/mptcp-lab"
labs="$root/packages/lab/course/labs"
home="$(mktemp -d)"
away="$(mktemp -d)"
trap 'rm -rf "$home" "$away"' EXIT
cd "$home"

# Runs a command that must fail, and say these words.
refuses() {
  if "${@:2}" >refusal.log 2>&1; then echo "this did not fail: ${*:2}"; exit 1; fi
  grep -qF "$1" refusal.log || { cat refusal.log; exit 1; }
}

"$lecturer" lab pack all >/dev/null
refuses 'already has mptcp-lab-' "$lecturer" lab pack all
echo '{ "private": true }' >package.json
npm install --prefer-offline --no-audit --no-fund --loglevel=error ./all/*.tgz
student="$home/node_modules/.bin/mptcp-lab"

diff <("$student" lab list --json) <("$lecturer" lab list --json)
"$student" lab new sockets mine >/dev/null
"$lecturer" lab new sockets theirs >/dev/null
diff -r mine theirs
if grep -rqF -e "$root/" -e "$1" -e "$home" mine; then echo 'the folder holds a path of this machine'; exit 1; fi
refuses 'The score is 0%' "$student" lab check mine
cp "$labs/sockets/solution.ts" mine/patch.ts
"$student" lab check mine >/dev/null

# The types are found wherever the folder goes. Beneath an installed package, they are that package's.
cat >mine/slips.ts <<'END'
import { expect } from 'chai';
import { run } from 'mptcp-lab';
import 'mptcp-lab/chai';
import type { Kernel } from 'mptcp-lab/kernel';
import script from './script.pkt';
import scenario from './scenario.yaml';
declare const k: Kernel;
export const texts: string[] = [script, scenario];
// @ts-expect-error: it takes a sock
k.mptcp_write_xmit('sock');
// @ts-expect-error: an outcome has no such key
void run('connect').nothing;
expect(run('connect').trace).to.have.callPath('tcp_connect');
// @ts-expect-error: there is no such assertion
expect(1).to.have.callPaht('tcp_connect');
END
cp -r mine "$away/moved"
"$root/node_modules/.bin/tsc" -p "$away/moved"
"$root/node_modules/.bin/tsc" -p mine --listFiles >listed.log || { grep error listed.log; exit 1; }
grep -q 'node_modules/mptcp-lab/dist/types/apps/api/src/kernel.d.ts' listed.log

refuses 'this is a copy for students' "$student" lab export sockets kit
"$student" ui --out lab.html >/dev/null
(cd "$root" && node --import tsx test/package/leaks.ts "$home/node_modules/mptcp-lab" "$home/lab.html")
(cd "$root" && node --import tsx test/package/sources.ts "$(cd "$home" && pwd -P)")

# A lecturer's own labs take the place of the built-in ones.
"$lecturer" lab export queues ours >/dev/null
mv ours/queues ours/our-queues
"$lecturer" lab pack own --kit ours >/dev/null
npm install --prefer-offline --no-audit --no-fund --loglevel=error ./own/*.tgz
[ "$("$student" lab list | awk 'NR > 1 { print $2 }')" = our-queues ]
"$student" lab new our-queues second >/dev/null
cp "$labs/queues/solution.ts" second/patch.ts
"$student" lab check second >/dev/null
