// Draws a handout. It makes elements from the tokens and never HTML, so whatever a lecturer writes stays text.

import { Lexer, type MarkedToken, type Token } from 'marked';
import { type ComponentChild, h, type VNode } from 'preact';

export interface Hooks {
  /** Draws a line of a block of code. */
  line(text: string): ComponentChild;
  /** Follows a link into the workbench. */
  follow(hash: string): void;
}

const isView = (address: string): boolean => address.startsWith('#v=');

function link(href: string, label: ComponentChild, { follow }: Hooks): ComponentChild {
  if (/^https?:/.test(href))
    return (
      <a href={href} target="_blank" rel="noreferrer">
        {label}
      </a>
    );
  if (!isView(href)) return label;
  return (
    <a href={href} onClick={(event) => (event.preventDefault(), follow(href))}>
      {label}
    </a>
  );
}

function draw(token: MarkedToken, hooks: Hooks): ComponentChild {
  const inner = (tokens: Token[] = []): ComponentChild[] =>
    tokens.map((one) => draw(one as MarkedToken, hooks));
  switch (token.type) {
    case 'heading':
      return h(`h${Math.min(6, token.depth + 1)}`, null, inner(token.tokens));
    case 'paragraph':
      return <p>{inner(token.tokens)}</p>;
    case 'strong':
    case 'em':
    case 'del':
    case 'blockquote':
      return h(token.type, null, inner(token.tokens));
    case 'br':
    case 'hr':
      return h(token.type, null);
    case 'list':
      return h(token.ordered ? 'ol' : 'ul', { start: token.start || undefined }, inner(token.items));
    case 'list_item':
      return <li>{inner(token.tokens)}</li>;
    case 'code':
      return (
        <pre>
          {token.text
            .replace(/ *\\\n\s*/g, ' ')
            .split('\n')
            .map(hooks.line)}
        </pre>
      );
    case 'codespan':
      return link(isView(token.text) ? token.text : '', <code>{token.text}</code>, hooks);
    case 'link':
      return link(token.href, inner(token.tokens), hooks);
    case 'table':
      return (
        <table>
          <thead>
            <tr>
              {token.header.map(({ tokens }) => h(tokens.length > 0 ? 'th' : 'td', null, inner(tokens)))}
            </tr>
          </thead>
          <tbody>
            {token.rows.map((row) => (
              <tr>
                {row.map(({ tokens }) => (
                  <td>{inner(tokens)}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      );
    case 'text':
      return token.tokens ? inner(token.tokens) : token.text;
    case 'space':
    case 'def':
      return null;
    default:
      return 'text' in token ? token.text : token.raw;
  }
}

export const Markdown = ({ text, hooks }: { text: string; hooks: Hooks }): VNode => (
  <>{Lexer.lex(text).map((token) => draw(token as MarkedToken, hooks))}</>
);
