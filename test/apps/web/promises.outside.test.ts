import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { RELEASES } from '../../promises/releases.ts';
import { useWorkbench } from './support.ts';

for (const { name, folder } of RELEASES) {
  describe(`a link that release ${name} made`, () => {
    const open = useWorkbench();

    it('opens on its scenario, stages, tab and function, without a complaint', async () => {
      for (const hash of JSON.parse(readFileSync(join(folder, 'links.json'), 'utf8'))) {
        const page = await open(hash.slice(1));
        const [given, shown] = [hash, new URL(page.url()).hash].map(
          (text) => new URLSearchParams(text.slice(1)),
        );
        for (const [key, value] of given) if (key !== 'at') expect(shown.get(key), key).to.equal(value);
        expect(await page.getByRole('alert').allInnerTexts()).to.deep.equal([]);
        expect(await page.getByRole('tab', { selected: true }).innerText()).to.match(
          new RegExp(given.get('tab') ?? '.', 'i'),
        );
      }
    });
  });
}
