/** Single-byte encodings that iconv-lite lacks, as the character of each byte. */

/** Every character of EBCDIC 037 is in Latin-1, so this gives one Latin-1 byte for each. */
const EBCDIC_037 = [
  '000102039c09867f978d8e0b0c0d0e0f101112139d8508871819928f1c1d1e1f',
  '80818283840a171b88898a8b8c050607909116939495960498999a9b14159e1a',
  '20a0e2e4e0e1e3e5e7f1a22e3c282b7c26e9eaebe8edeeefecdf21242a293bac',
  '2d2fc2c4c0c1c3c5c7d1a62c255f3e3ff8c9cacbc8cdcecfcc603a2340273d22',
  'd8616263646566676869abbbf0fdfeb1b06a6b6c6d6e6f707172aabae6b8c6a4',
  'b57e737475767778797aa1bfd0dddeae5ea3a5b7a9a7b6bcbdbe5b5dafa8b4d7',
  '7b414243444546474849adf4f6f2f3f57d4a4b4c4d4e4f505152b9fbfcf9faff',
  '5cf7535455565758595ab2d4d6d2d3d530313233343536373839b3dbdcd9da9f',
].join('');

const EBCDIC_1047_CHANGES = { 95: 0x5e, 173: 0x5b, 176: 0xac, 186: 0xdd, 187: 0xa8, 189: 0x5d };

/** Mainframes end a line with NL. */
const EBCDIC_NEW_LINE = { 21: 0x0a };

const DEC_MCS_CHANGES = { 168: 0xa4, 215: 0x152, 221: 0x178, 247: 0x153, 253: 0xff };
const DEC_MCS_UNUSED = [0xa0, 0xa4, 0xa6, 0xac, 0xad, 0xae, 0xaf, 0xb4, 0xb8, 0xbe, 0xd0, 0xde, 0xf0, 0xfe, 0xff];

function characters(base: Iterable<number>, changes: Record<number, number>): string[] {
  return Array.from(base, (codePoint, byte) => String.fromCodePoint(changes[byte] ?? codePoint));
}

/** Takes a name in lower case without punctuation. */
export function codePage(name: string): string[] | undefined {
  if (name === 'decmcs' || name === 'mcs') {
    const unused = Object.fromEntries(DEC_MCS_UNUSED.map((byte) => [byte, 0xfffd]));
    return characters(Array(256).keys(), { ...DEC_MCS_CHANGES, ...unused });
  }
  const ebcdic = /^(?:ebcdic)?(?:cp|ibm)?(0?37|1047)?$/.exec(name);
  if (!ebcdic || (!ebcdic[1] && name !== 'ebcdic')) return undefined;
  const changes = ebcdic[1] === '1047' ? EBCDIC_1047_CHANGES : {};
  return characters(Buffer.from(EBCDIC_037, 'hex'), { ...changes, ...EBCDIC_NEW_LINE });
}
