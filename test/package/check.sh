#!/usr/bin/env bash
# Installs the package outside the checkout, and uses its command and its typed library there.
# With an argument, such as git+file:///path/to/checkout, it installs that in place of a fresh tarball.
set -euo pipefail
root="$(cd "$(dirname "$0")/../.." && pwd)"
work="$(mktemp -d)"
class="$(mktemp -d)"
trap 'rm -rf "$work" "$class"' EXIT

source="${1:-}"
if [ -z "$source" ]; then
  (cd "$root" && npm pack --silent --pack-destination "$work" >/dev/null)
  source="$(echo "$work"/mptcp-lab-*.tgz)"
  "$root/node_modules/.bin/publint" run --strict "$source"
fi

cd "$work"
echo '{ "private": true, "type": "module" }' >package.json
npm install --no-audit --no-fund --loglevel=error "$source" mocha chai @types/chai tsx vitest

cp "$root"/test/package/{consumer,patch}.ts .
node_modules/.bin/mptcp-lab show tcp_v4_rcv --stage legacy --as-patch >started.ts
node_modules/.bin/mptcp-lab show __mptcp_data_acked --stage upstream --as-patch >merged.ts
"$root/node_modules/.bin/tsc" --strict --module nodenext --target es2023 --skipLibCheck false consumer.ts patch.ts started.ts merged.ts
node consumer.js
node started.js
node merged.js
(cd "$root" && node --import tsx test/promises/check-types.ts "$work/node_modules/mptcp-lab")
(cd "$root" && node --import tsx test/package/sources.ts "$(cd "$work" && pwd -P)")
node_modules/.bin/mptcp-lab trace connect --patch patch.ts --only note_cwnd | grep note_cwnd >/dev/null
node_modules/.bin/mptcp-lab sweep connect --seeds 2 --patch patch.ts --out sweep.csv >/dev/null
grep -q '^mean,refactored+watch,,true' sweep.csv
node_modules/.bin/mptcp-lab run two-paths --plot run.svg >/dev/null
grep -q 'Goodput' run.svg
node_modules/.bin/mptcp-lab ui two-paths --patch patch.ts --out lab.html >/dev/null
grep -q '"patched":\["new-recv+watch"\]' lab.html
if grep -qF -e "$root/" -e "$work" lab.html; then echo 'lab.html holds a path of this machine'; exit 1; fi

# shellcheck disable=SC2016
sed -n '/^```js$/,/^```$/{/```/!p}' "$root/README.md" >readme.test.js
node_modules/.bin/mocha --fail-zero --reporter min readme.test.js >mocha.log || { cat mocha.log; exit 1; }

# The same test in the other set-ups that the manual gives.
sed 's/(stage) =>/(stage: string) =>/' readme.test.js >typed.test.ts
sed -E "s/^import (.*) from ('.*');/const \1 = require(\2);/" readme.test.js >common.test.cjs
sed "s/^import .* from 'chai';/import { chai, expect, it } from 'vitest';/; s/^use(/chai.use(/" readme.test.js >vi.spec.js
node_modules/.bin/mocha --fail-zero --require tsx typed.test.ts >mocha.log || { cat mocha.log; exit 1; }
node_modules/.bin/mocha --fail-zero common.test.cjs >mocha.log || { cat mocha.log; exit 1; }
node_modules/.bin/vitest run vi.spec.js >mocha.log 2>&1 || { cat mocha.log; exit 1; }

# The labs, in a folder with no node_modules above it, as after a global install.
command="$work/node_modules/.bin/mptcp-lab"
for path in "$root"/packages/lab/course/labs/*; do
  lab="$(basename "$path")"
  "$command" lab new "$lab" "$class/starters/$lab" >/dev/null
  "$command" lab new "$lab" "$class/solved/$lab" >/dev/null
  cp "node_modules/mptcp-lab/packages/lab/course/labs/$lab/solution.ts" "$class/solved/$lab/patch.ts"
done
(
  cd "$class"
  "$command" lab check solved/* >check.log || { cat check.log; exit 1; }
  "$command" lab check starters/* --csv grades.csv >/dev/null || [ $? = 1 ]
  if tail -n +2 grades.csv | grep -v '^[^,]*,[^,]*,failed,'; then echo 'a starter does not fail its checks'; exit 1; fi
  echo 'throw new Error("mine");' >starters/sockets/patch.ts
  { "$command" lab check starters/sockets || true; } | grep -x 'patch.ts:1: mine' >/dev/null
)

bash "$root/test/package/students.sh" "$work"

# The installed command must say just what the checkout's does.
for args in '' 'run two-paths --json' 'sweep connect --seeds 2 --json' 'compare connect --json' 'show tcp_transmit_skb --stage fn-pointers' 'show kfree_skb' 'show new-recv' 'show tcp_sock' 'compare connect upstream --json' 'show mptcp_sendmsg --stage upstream --as-patch'; do
  # shellcheck disable=SC2086
  diff <(node_modules/.bin/mptcp-lab $args || echo failed) <(cd "$root" && node --import tsx packages/apps/cli/src/main.ts $args)
done
node_modules/.bin/mptcp-lab ui --out installed.html >/dev/null
(cd "$root" && node --import tsx packages/apps/cli/src/main.ts ui --out "$work/checkout.html" >/dev/null)
cmp installed.html checkout.html
echo 'The installed package works.'
