import MarkdownIt, { type Env, type Token } from "markdown-it";

export interface Heading {
  level: number;
  text: string;
  line: number;
}

export interface Line {
  number: number;
  /** Trimmed, and without comments or quote marks. Each line of a code fence is a bare fence. */
  text: string;
  heading: Heading | undefined;
  /** Part of an indented code block. */
  indented: boolean;
}

export interface MarkdownDocument {
  lines: Line[];
  /** The text that a reader sees for a piece of Markdown. What is struck through is gone. */
  plainText(markdown: string): string;
}

const FRONT_MATTER = /^\s*---[ \t]*\n(?=[\w-]+:)[\s\S]*?\n(---|\.\.\.)[ \t]*(?=\n|$)/;

export function readDocument(source: string): MarkdownDocument {
  const markdown = new MarkdownIt({ html: true });
  const env: Env = {};
  const text = source.replace(FRONT_MATTER, lineBreaksOf);
  const tokens: Token[] = [];
  markdown.block.parse(text, markdown, env, tokens);

  const plainText = (piece: string): string =>
    /[*_`[<&\\~]/.test(piece) ? visibleText(markdown.parseInline(piece, env)[0]?.children ?? []) : piece;
  const lines = classifyLines(text, tokens);
  for (const { heading } of lines) if (heading) heading.text = plainText(heading.text);
  return { lines, plainText };
}

function classifyLines(source: string, tokens: Token[]): Line[] {
  const raw = source.split("\n");
  const headings = new Map<number, Omit<Heading, "line">>();
  const indented = raw.map(() => false);
  tokens.forEach(({ type, tag, map }, position) => {
    const [start = 0, end = 0] = map ?? [];
    const text = tokens[position + 1]?.content ?? "";
    if (type === "fence") raw.fill("```", start, end);
    if (type === "code_block") indented.fill(true, start, end);
    // Loose rows with a rule straight under them parse as an underlined heading.
    if (type === "heading_open" && (end - start === 1 || !text.includes("|"))) {
      headings.set(start, { level: Number(tag.slice(1)), text });
      raw.fill("", start + 1, end);
    }
  });
  return withoutComments(raw.join("\n"))
    .split("\n")
    .map((line, index) => {
      // People also put a row out of use with the comment sign of a shell or of C.
      const text = line
        .replace(/^[\s>]+/, "")
        .replace(/^(#+|\/\/) *\|.*\|\s*$/, "")
        .trimEnd();
      const heading = text === "" || indented[index] ? undefined : (headings.get(index) ?? looseHeading(text));
      const number = index + 1;
      return { number, text, heading: heading && { ...heading, line: number }, indented: indented[index] === true };
    });
}

function withoutComments(text: string): string {
  const end = text.lastIndexOf("-->") + "-->".length;
  const cleared = text
    .slice(0, end)
    .replace(/`[^`\n]*`|<!--[\s\S]*?-->/g, (found) => (found.startsWith("`") ? found : lineBreaksOf(found)));
  return cleared + text.slice(end);
}

function lineBreaksOf(text: string): string {
  return text.replace(/[^\n]+/g, "");
}

/** Headings that Markdown does not see: `<h2>Hosts</h2>`, `##Hosts`, and one that follows a line of HTML. */
function looseHeading(line: string): Omit<Heading, "line"> | undefined {
  const [, level, title = ""] = /^<h([1-6])[^>]*>(.{1,200})<\/h\1>$/i.exec(line) ?? [];
  if (level) return { level: Number(level), text: title };
  const [, hashes, text = ""] = /^(#{2,6}|#(?= |hosts))([^#|][^|]*)$/i.exec(line) ?? [];
  return hashes ? { level: hashes.length, text } : undefined;
}

function visibleText(tokens: Token[]): string {
  let text = "";
  let hidden = 0;
  for (const { type, content } of tokens) {
    const [, closing, tag = ""] = (type === "html_inline" && /^<(\/?)([\w-]+)/.exec(content.toLowerCase())) || [];
    const hides = /^(s|del|strike|sup)$/.test(tag);
    if (type === "s_open" || (hides && !closing)) hidden++;
    else if (type === "s_close" || hides) hidden--;
    else if (hidden > 0) continue;
    else if (tag === "br") text += ", ";
    else if (type === "text" || type === "text_special" || type === "code_inline") text += content;
  }
  return text.replace(/\s+/g, " ").trim();
}
