// packetdrill's language, with the options of its MPTCP forks. syntax.ts has the types of what this makes.
// After a change, `npm run grammar` makes grammar.js anew.

{
  let depth = 0;
  const line = () => location().start.line;
  const atMost = (value, most) => (value <= most ? value : error(`${value} is too large here; the most is ${most}`));
  const chain = (first, rest) => (rest.length > 0 ? { kind: 'chain', first, rest } : first);
  const lacks = (what) => error(`${what} is not modelled`);
}

Script = _ options:(@Option _)* first:(@Untimed _)? events:(@Event _)* last:(@Untimed _)?
  { return { options, setup: first, events, cleanup: last }; }

Option = "--" name:$[a-z0-9_]i+ value:(_ "=" _ @(String / $[^ \t\r\n]+))?
  { return { line: line(), name, value }; }

Untimed = action:Shell { return { line: line(), action }; }

Event = time:When _ action:(Packet / Call / Shell / Code) { return { line: line(), text: text(), time, action }; }

When "a time"
  = "*" { return { relative: true, from: 0, to: Infinity }; }
  / "+" _ from:Seconds to:(_ "~" _ "+" _ @Seconds)? { return { relative: true, from, to }; }
  / from:Seconds to:(_ "~" _ @Seconds)? { return { relative: false, from, to }; }

Seconds "a time" = ([0-9]+ ("." !".." [0-9]*)? / "." [0-9]+) { return Math.round(atMost(Number(text()), 1e6) * 1e6) * 1000; }

Shell = "`" text:$[^`]* "`" { return { kind: 'shell', text, line: line() }; }

Code = "%{" text:$(!"}%" .)* "}%" { return { kind: 'code', text, line: line() }; }

// Packets

Packet = direction:[<>] _ Tunnel? mark:(@Mark _)? Port? from:(@Address _)? to:(">" _ @Address _)? body:(Icmp / Udp / Tcp)
  sock:(_ "sock" _ "(" _ @U32 _ ")")?
  { return { ...body, inbound: direction === '<', mark, from, to, sock }; }

Tunnel = ("ipv4" / "ipv6" / "gre" / "mpls" / "psp") End { lacks('a tunnel'); }

Port = (">" _ / Address _ ">" _) [0-9] { lacks('a packet\'s port'); } / [0-9a-f:.]+ _ ">" { lacks('a packet\'s port'); }

Udp = ("[" _)? "udp" End { lacks('UDP'); }

Mark = "[" _ @IpInfo _ "]" / "(" _ @IpInfo _ ")"

IpInfo = @(Ecn / Tos / IpField) (_ "," _ IpField)?

Ecn = name:("noecn" / "ect01" / "ect0" / "ect1" / "ce") End { return { ecn: name }; }

Tos = "tos" _ tos:U8 { return { tos }; }

IpField = name:("flowlabel" / "ttl" / "hlim") End { lacks(`a packet's ${name}`); }

Address = "addr" _ "[" _ name:Word literal:(_ "=" _ @InetAddr)? _ "]" { return { name, literal }; }

InetAddr = ("inet_addr" / "inet6_addr") _ "(" _ @String _ ")"

Icmp = before:(@Quoted _)? "icmp" End _ type:Word code:(_ !(("mtu" / "sock") End) @Word)? mtu:(_ "mtu" _ @U32)? after:(_ @Quoted)?
  { return { kind: 'icmp', type, code, mtu, quoted: before ?? after }; }

Quoted = "[" _ @Range _ "]"

Tcp = flags:Flags _ range:Range ack:(_ "ack" _ @U32)? window:(_ "win" _ @U16)? urgent:(_ "urg" _ @U16)? options:(_ @Options)?
  { return { kind: 'tcp', flags, ...range, ack, window, urgent, options: options ?? [] }; }

Flags "TCP flags" = $[SFRPEWU.]+ / "-" { return ''; }

Range = seq:U32 _ ":" _ end:U32 _ "(" _ len:U16 _ ")"
  { return (seq + len) % 2 ** 32 === end ? { seq, len } : error(`${seq}:${end} is not ${len} bytes long`); }

Options
  = "<" _ "..." _ ">" { return 'any'; }
  / "<" _ @TcpOption|..40, _ "," _| _ ">"

TcpOption
  = kind:("nop" / "eol" / "sackOK") End { return { kind }; }
  / "mss" _ value:U16 { return { kind: 'mss', value }; }
  / "wscale" _ value:U8 { return { kind: 'wscale', value }; }
  / "sack" blocks:(_ @U32 _ ":" _ @U32)|1..4| { return { kind: 'sack', blocks }; }
  / "TS" _ "val" _ val:U32 _ "ecr" _ ecr:U32 { return { kind: 'TS', val, ecr }; }
  / Capable0 / Capable1 / Join / Dss / AddAddress / Signal
  / name:Word { lacks(`the TCP option "${name}"`); }

// MPTCP's options

Capable0 = "mp_capable" plain:"_no_cs"? End keys:(_ !CapableFlag @Key)|1..2| flags:(_ @CapableFlag)*
  {
    const bits = flags.length > 0 ? flags.reduce((all, flag) => all | flag) : plain ? 0x01 : 0x81;
    return { kind: 'mp_capable', dialect: 'v0', version: 0, flags: bits, keys, dataLength: null, checksum: null };
  }

Capable1 = "mpcapable" _ version:("v" @[0-9] / "none" { return 1; }) _ "flags" _ flags:(U8 / FlagList) _ keys:Keys dataLength:(_ "mpcdatalen" _ @U16)? checksum:(_ @Checksum)?
  { return { kind: 'mp_capable', dialect: 'v1', version: Number(version), flags, keys, dataLength, checksum }; }

CapableFlag
  = "flag_" letter:[a-h] End { return 0x80 >> (letter.charCodeAt(0) - 97); }
  / "no_flags" End { return 0; }

FlagList = "[" _ flags:CapableFlag|.., _ "," _| _ "]" { return flags.reduce((all, flag) => all | flag, 0); }

Keys = "nokey" { return []; } / "key" _ "[" _ @Key|1..2, _ "," _| _ "]"

Key = name:Word value:(_ "=" _ @U64)? { return { name, value }; }

Join
  = "mp_join_syn_ack" backup:Backup id:AddressId _ hmac:Hmac nonce:Nonce { return { kind: 'mp_join_syn_ack', backup, id, hmac, nonce }; }
  / "mp_join_syn" backup:Backup id:AddressId _ "token" Is token:Token nonce:Nonce { return { kind: 'mp_join_syn', backup, id, token, nonce }; }
  / "mp_join_ack" _ hmac:Hmac { return { kind: 'mp_join_ack', hmac }; }

Backup = bit:(_ "backup" Is @U8)? { return atMost(bit ?? 0, 1); }

AddressId = (_ "address_id" Is @(U8 / Auto))?

Nonce = (_ "rand" Is @U32)?

Token = U32 / Auto / ("sha1_32" / "sha256_32") _ "(" _ @Word _ ")"

Hmac = ("sender_hmac" / "token") Is @(Auto / ("trunc_l64_hmac" / "full_160_hmac") _ "(" _ @(U64 / @Word _ ","? _ @Word) _ ")")

Auto = "auto" End { return null; }

Dss = "dss" End ack:(_ "dack" @DataNumber)? seq:(_ "dsn" @DataNumber)? subseq:(_ "ssn" Is @U32)? length:(_ "dll" Is @U16)?
  checksum:(_ @Checksum)? fin:(_ "fin"i End)?
  { return { kind: 'dss', ack, seq, subseq, length, checksum, fin: fin !== null }; }

DataNumber = size:[48] value:(Is @(offset:U64 { return { key: null, offset }; } / Hashed))?
  { return { size: Number(size), key: null, offset: null, ...value }; }

Hashed = "trunc_r64_hmac" ("_sha1" / "_sha256")? _ "(" _ key:(U64 / Word) _ ")" offset:(_ "+" _ @U64)? { return { key, offset: offset ?? 0n }; }

Checksum = "nocs" End { return 'none'; } / "cksum" Is @U16

AddAddress = "add_address" End id:AddressId address:(_ @(Address / Literal))? port:(_ "port" Is @U16)?
  hmac:(_ "hmac" Is @(U64 / "auto"))? echo:(_ "addr_echo")?
  { return { kind: 'add_address', id, address, port, hmac, echo: echo !== null }; }

Literal = ("ipv4" / "ipv6") Is literal:InetAddr { return { name: '', literal }; }

Signal
  = "remove_address" _ "address_id" Is "[" _ ids:U8|1..37, _ "," _| _ "]" { return { kind: 'remove_address', ids }; }
  / "mp_prio" End backup:Backup id:AddressId { return { kind: 'mp_prio', backup, id }; }
  / "mp_fail" End seq:(_ "dsn" &"8" @DataNumber)? { return { kind: 'mp_fail', seq }; }
  / "mp_fastclose" End key:(_ @Key)? offset:(_ "+" _ @U64)? { return { kind: 'mp_fastclose', key, offset: offset ?? 0n }; }
  / "mp_reset" early:Transient _ reason:U8 late:Transient { return { kind: 'mp_reset', reason, transient: early || late }; }

Transient = flag:(_ "flags" _ "[" _ @("flag_t" / "no_flags") _ "]")? { return flag === 'flag_t'; }

// System calls

Call = end:("..." _ @Seconds _)? name:Word _ "(" _ args:Values _ ")" Is result:Value errno:(_ @Word)? (_ "(" [^)]* ")")?
  { return { kind: 'call', end, name, args, result, errno }; }

Values = Value|.., _ "," _|

Value = terms:Term|1.., _ "|" _| { return terms.length > 1 ? { kind: 'or', terms } : terms[0]; }

Term "a value"
  = "..." { return { kind: 'any' }; }
  / minus:"-"? value:U64 { return { kind: 'number', value: Number(minus ? -value : value) }; }
  / value:String "..."? { return { kind: 'text', value }; }
  / value:InetAddr { return { kind: 'text', value }; }
  / ("htons" / "htonl") _ "(" _ value:U32 _ ")" { return { kind: 'number', value }; }
  / name:Word { return { kind: 'name', name }; }
  / "[" Deeper _ items:Values _ Back "]" { return { kind: 'list', items }; }
  / "{" Deeper _ fields:Field|.., _ "," _| _ Back "}" { return { kind: 'struct', fields }; }

Field = name:(@Word (_ "(" _ ("..." / U32) _ ")")? Is)? value:Value { return { name, value }; }

// The Python between %{ and }%, as far as assertions need it

Python = Gap statements:(@Statement S (";" / Remark? [\r\n] / Remark? !.) Gap)* { return statements; }

Statement
  = "assert" End S test:Tested (S "," Rest)? { return { kind: 'assert', line: line(), ...test }; }
  / "print" End Rest { return { kind: 'print', line: line() }; }
  / name:Word S "=" S value:Or { return { kind: 'assign', line: line(), name, value }; }

Tested = value:Or { return { value, text: text() }; }

// A message, or what is printed. It decides nothing, so it is only skipped.
Rest = (Quotation / "\\" "\r"? "\n" / "(" { depth++; } / &{ return depth > 0; } (")" { depth--; } / [\r\n]) / [^\r\n;()'"#])+

Quotation = "'" [^'\n]* "'" / '"' [^"\n]* '"'

Or = first:And rest:(S @"or" End S @And)* { return chain(first, rest); }

And = first:Not rest:(S @"and" End S @Not)* { return chain(first, rest); }

Not = nots:("not" End S)* value:Comparison { return nots.length > 0 ? { kind: 'truth', negated: nots.length % 2 === 1, value } : value; }

Comparison = first:BitOr rest:(S @("==" / "!=" / "<=" / ">=" / "<" / ">") S @BitOr)*
  { return rest.length > 0 ? { kind: 'comparison', first, rest } : first; }

BitOr = first:BitAnd rest:(S @"|" S @BitAnd)* { return chain(first, rest); }

BitAnd = first:Shift rest:(S @"&" S @Shift)* { return chain(first, rest); }

Shift = first:Sum rest:(S @("<<" / ">>") S @Sum)* { return chain(first, rest); }

Sum = first:Product rest:(S @[+-] S @Product)* { return chain(first, rest); }

Product = first:Signed rest:(S @("*" / "//" / "/" / "%") S @Signed)* { return chain(first, rest); }

Signed = minus:("-" S)? value:Atom { return minus ? chain({ kind: 'number', value: 0 }, [['-', value]]) : value; }

Atom
  = ("0x" [0-9a-f]i+ / [0-9]+ ("." [0-9]*)? ("e" [0-9]+)? / "." [0-9]+) { return { kind: 'number', value: Number(text()) }; }
  / name:("abs" / "min" / "max") S "(" Deeper S args:Or|1..8, S "," S| S Back ")" { return { kind: 'function', name, args }; }
  / name:Word { return { kind: 'name', name }; }
  / "(" Deeper S @Or S Back ")"

S "a space" = ([ \t] / "\\" "\r"? "\n" / &{ return depth > 0; } [\r\n])*

Gap "a space" = ([ \t\r\n] / Remark)*

Remark = "#" [^\n]*

// Words and numbers

Deeper = "" { if (++depth > options.nesting) error(options.tooDeep); }

Back = "" { depth--; }

Is = _ "=" _

Word "a name" = $([a-z_]i [a-z0-9_]i*)

End = ![a-z0-9_]i

String "a string" = '"' @$("\\" . / [^"\\\n])* '"'

U64 "a number" = ("0x" [0-9a-f]i|1..16| / [0-9]|1..20|) ![0-9] { return atMost(BigInt(text()), 2n ** 64n - 1n); }

U32 = value:U64 { return Number(atMost(value, 2 ** 32 - 1)); }

U16 = value:U64 { return Number(atMost(value, 65535)); }

U8 = value:U64 { return Number(atMost(value, 255)); }

_ "a space" = ([ \t\r\n]+ / "//" [^\n]* / "/*" (!"*/" .)* ("*/" / !. { error('this comment has no end'); }))*
