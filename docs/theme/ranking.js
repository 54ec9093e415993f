// Replaces Sphinx's search of the text. ranking.py says why, and writes WEIGHTS.
const WORD = /[\p{Letter}\p{Number}_]+(?:\+\+|#)?/gu;
splitQuery = (query) => query.match(WORD) ?? [];
Scorer.objPrio[1] = 0; // so that a name that merely contains the word ranks below the best pages

Search.performTermsSearch = (words) => {
  // Sphinx would mark a question's short words inside every longer word of the next page.
  localStorage.removeItem("sphinx_highlight_terms");
  const scores = new Map();
  for (const word of words) {
    for (const [page, weight] of Object.entries(WEIGHTS.get(word) ?? {})) {
      scores.set(page, (scores.get(page) ?? 0) + weight);
    }
  }
  const { docnames, titles, filenames } = Search._index;
  const best = Math.max(...scores.values());
  // A name or a heading that is the whole query keeps its place at the top, with Sphinx's score of 11 or more.
  return [...scores]
    .filter(([, score]) => score > best / 4)
    .map(([page, score]) => {
      const at = docnames.indexOf(page);
      return [page, titles[at], "", null, (10 * score) / best, filenames[at], "text"];
    });
};
