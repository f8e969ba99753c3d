// Tours as a lecture on paper: in Markdown, or as a page to print. Whatever a tour says stays text in both.

import { spansOf, type Stop, type Tour } from './tour.ts';

export interface HandoutOptions {
  /** The address of the workbench that the links lead into. */
  page: string;
  /** Whether it has the answers and the lecturer's notes. */
  answers: boolean;
}

/** How one format writes the few things that a handout is made of. `prose` gets a tour's text; the others get its results. */
interface Markup {
  prose(text: string): string;
  link(label: string, address: string): string;
  heading(level: number, text: string): string;
  paragraph(text: string, label?: string): string;
  view(text: string): string;
  stop(blocks: string[]): string[];
}

const escapeMarkdown = (text: string): string =>
  text.replace(/[\\`*_[\]<>|&~#$]/g, '\\$&').replace(/(?<=:)\/\/|(?<=www)\.|@/gi, '\\$&');

const MARKDOWN: Markup = {
  prose: (text) =>
    spansOf(text)
      .map((span) => (span.isCode ? `\`${span.text}\`` : escapeMarkdown(span.text)))
      .join('')
      .replace(/^(\d*)([-+=]|(?<=\d)[.)])/, '$1\\$2'),
  link: (label, address) => `[${label}](${address})`,
  heading: (level, text) => `${'#'.repeat(level)} ${text}`,
  paragraph: (text, label) => (label ? `**${label}.** ${text}` : text),
  view: (text) => `*${text}*`,
  stop: (blocks) => blocks,
};

const escapeHtml = (text: string): string => text.replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);

const HTML: Markup = {
  prose: (text) =>
    spansOf(text)
      .map((span) => (span.isCode ? `<code>${escapeHtml(span.text)}</code>` : escapeHtml(span.text)))
      .join(''),
  link: (label, address) => `<a href="${escapeHtml(address)}">${label}</a>`,
  heading: (level, text) => `<h${level}>${text}</h${level}>`,
  paragraph: (text, label) =>
    label ? `<p class="${label.toLowerCase()}"><b>${label}.</b> ${text}</p>` : `<p>${text}</p>`,
  view: (text) => `<p class="view">${text}</p>`,
  stop: (blocks) => ['<section>', ...blocks, '</section>'],
};

const STYLE = `
@page { margin: 18mm; }
body { max-width: 46em; margin: 0 auto; padding: 0 1em; font: 11pt/1.4 Georgia, serif; color: #000; background: #fff; }
h2 { margin: 1.4em 0 0.2em; border-bottom: 1px solid; break-after: avoid; }
h2 + p, h2 + p + p { break-after: avoid; }
h3 { margin: 0.9em 0 0; font-size: 1em; }
p { margin: 0.25em 0; overflow-wrap: break-word; }
code { font-size: 0.85em; }
section { break-inside: avoid; }
.view { font-style: italic; color: #444; }
.question, .answer, .note { padding-left: 0.7em; border-left: 2px solid #888; }
.unanswered .question { padding-bottom: 3em; }
@media print { a { color: inherit; text-decoration: none; } }`;

const TITLE = 'The lecture';

function addressOf(page: string, tour: Tour, index: number): string {
  const link = new URLSearchParams({ v: '1', tour: tour.name, stop: String(index + 1) });
  return `${page.replace(/[\s()<>\\|]/g, (sign) => `%${sign.charCodeAt(0).toString(16).padStart(2, '0')}`)}#${link}`;
}

function describeView({ scenario, stages, side, beside, tab, host }: Stop): string {
  const showsBoth = beside !== undefined || tab === 'calls' || tab === 'footprint';
  const shown = showsBoth ? `\`${stages[0]}\` (left) and \`${stages[1]}\` (right)` : `\`${stages[side]}\``;
  const panel = tab === 'calls' ? 'The call trees' : `${tab[0].toUpperCase()}${tab.slice(1)}`;
  const where = host && (tab === 'objects' || tab === 'queues') ? ` of the ${host}` : '';
  return `${panel}${where}, in \`${scenario.name}\` on ${shown}.`;
}

function blocksOf(tours: readonly Tour[], { page, answers }: HandoutOptions, markup: Markup): string[] {
  const { prose, link, heading, paragraph, view } = markup;
  const labelled = (label: string, text?: string): string[] => (text ? [paragraph(prose(text), label)] : []);
  return tours.flatMap((tour, number) => {
    const { part, minutes, labs, summary } = tour;
    const facts = [part, minutes && `${minutes} minutes`, ...labs.map((lab) => `lab \`${lab}\``)];
    const stops = tour.stops.flatMap((stop, index) =>
      markup.stop([
        heading(3, `${number + 1}.${index + 1} ${link(prose(stop.title), addressOf(page, tour, index))}`),
        view(prose(describeView(stop))),
        paragraph(prose(stop.text)),
        ...labelled('Question', stop.question),
        ...(answers ? [...labelled('Answer', stop.answer), ...labelled('Note', stop.note)] : []),
      ]),
    );
    return [
      heading(2, `${number + 1}. ${prose(tour.title)}`),
      ...(facts.some(Boolean) ? [view(prose(`${facts.filter(Boolean).join('; ')}.`))] : []),
      ...(summary ? [paragraph(prose(summary))] : []),
      ...stops,
    ];
  });
}

const introduction = ({ page }: HandoutOptions): string =>
  `This text is made from the tours of mptcp-lab. The title of each stop opens it in the workbench, which is expected at \`${page}\`.`;

export function handoutMarkdown(tours: readonly Tour[], options: HandoutOptions): string {
  const blocks = [`# ${TITLE}`, MARKDOWN.prose(introduction(options)), ...blocksOf(tours, options, MARKDOWN)];
  return `${blocks.join('\n\n')}\n`;
}

export function handoutHtml(tours: readonly Tour[], options: HandoutOptions): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${TITLE}</title>
<style>${STYLE}
</style>
<main class="${options.answers ? 'answered' : 'unanswered'}">
<h1>${TITLE}</h1>
<p>${HTML.prose(introduction(options))}</p>
${blocksOf(tours, options, HTML).join('\n')}
</main>
</html>
`;
}
