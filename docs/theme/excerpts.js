// Quotes a passage under each result of a search. excerpts.py says why, and writes PASSAGES.
const EXCERPT_WORDS = 45;
const stemmer = new Stemmer();
const stems = new Map();

function stemOf(word) {
  if (!stems.has(word)) stems.set(word, stemmer.stemWord(word.toLowerCase()));
  return stems.get(word);
}

// The passage in which the query's words weigh most, and of equal ones the first.
function bestPassage(page, anchor, terms) {
  const { texts, openings } = PASSAGES[page];
  // A function or a section that was found by its name is best described by its opening.
  if (anchor in openings) return texts[openings[anchor]];
  const weights = texts.map((text) => {
    const found = new Set(splitQuery(text).map(stemOf).filter((stem) => terms.has(stem)));
    return [...found].reduce((sum, stem) => sum + (WEIGHTS.get(stem)?.[page] ?? 0), 0);
  });
  return texts[weights.indexOf(Math.max(...weights))] ?? "";
}

// The part of a passage around its first match, with the query's words marked.
function excerptOf(passage, terms) {
  const isMatch = (word) => terms.has(stemOf(word));
  const words = passage.split(" ");
  const firstMatch = words.findIndex((word) => splitQuery(word).some(isMatch));
  const start = Math.max(0, Math.min(firstMatch - EXCERPT_WORDS / 3, words.length - EXCERPT_WORDS));
  const end = start + EXCERPT_WORDS;
  const text = (start ? "… " : "") + words.slice(start, end).join(" ") + (end < words.length ? " …" : "");
  const excerpt = Object.assign(document.createElement("p"), { className: "context" });
  for (const piece of text.split(new RegExp(`(${WORD.source})`, "u"))) {
    const mark = () => Object.assign(document.createElement("mark"), { textContent: piece });
    excerpt.append(isMatch(piece) ? mark() : piece);
  }
  return excerpt;
}

Search.query = (query) => {
  const parsed = Search._parseQuery(query);
  const terms = parsed[1];
  const results = Search._performSearch(...parsed).reverse();
  for (const result of results) {
    const [page, , anchor] = result;
    _displayItem(result, terms, []);
    Search.output.lastChild.append(excerptOf(bestPassage(page, anchor, terms), terms));
  }
  _finishSearch(results.length);
};
