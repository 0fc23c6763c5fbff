import type { Figure } from './figure.ts';

const WIDTH = 820;
const LEFT = 370;
const RIGHT = 60;
const TOP = 56;
const ROW = 42;
const BAR = 18;

/** The ratios as bars that grow from 1x, on a logarithmic scale. */
export function chart(all: readonly Figure[]): string {
  const figures = all.filter((figure) => figure.ratio !== undefined);
  const powers = figures.map(({ ratio }) => Math.log2(ratio!));
  const [lowest, highest] = [Math.floor(Math.min(0, ...powers)), Math.ceil(Math.max(1, ...powers))];
  const x = (power: number) =>
    Math.round(LEFT + ((power - lowest) / (highest - lowest)) * (WIDTH - LEFT - RIGHT));
  const bottom = TOP + ROW * figures.length;

  const grid = Array.from({ length: highest - lowest + 1 }, (_, at) => lowest + at).flatMap((power) => [
    `<path d="M${x(power)} ${TOP - 8}V${bottom}" stroke="${power === 0 ? '#57606a' : '#d8dee4'}"/>`,
    `<text x="${x(power)}" y="${bottom + 18}" text-anchor="middle" fill="#57606a">${2 ** power}x</text>`,
  ]);
  const bars = figures.flatMap(({ work, peer, ratio }, at) => {
    const y = TOP + ROW * at;
    const [from, to] = [x(Math.min(0, powers[at]!)), x(Math.max(0, powers[at]!))];
    return [
      `<text x="16" y="${y + 12}">${work}</text>`,
      `<text x="16" y="${y + 27}" font-size="11" fill="#57606a">${peer}</text>`,
      `<rect x="${from}" y="${y + 4}" width="${to - from}" height="${BAR}" fill="${ratio! < 1 ? '#bc4c00' : '#0969da'}"/>`,
      `<text x="${to + 6}" y="${y + 18}" font-weight="bold">${ratio!.toFixed(2)}x</text>`,
    ];
  });
  const title = 'Tailrace against each peer: above 1x is better';
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 32}" font-family="sans-serif" font-size="13" fill="#1f2328">`,
    `<title>${title}</title>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    `<text x="16" y="28" font-size="16" font-weight="bold">${title}</text>`,
    ...grid,
    ...bars,
    '</svg>\n',
  ].join('\n');
}
