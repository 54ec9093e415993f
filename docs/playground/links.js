// An instance as a link. It sits after the "#", which a browser sends to no server.

const through = (bytes, stream) => new Blob([bytes]).stream().pipeThrough(stream);

export async function codeOf(instance) {
  const packed = await new Response(
    through(JSON.stringify(instance), new CompressionStream("deflate")),
  ).arrayBuffer();
  const code = btoa(String.fromCharCode(...new Uint8Array(packed)));
  return code.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** The instance's text. This throws if the code is damaged, or unpacks to more than `most` bytes. */
export async function textIn(code, most) {
  const packed = Uint8Array.from(atob(code.replaceAll("-", "+").replaceAll("_", "/")), (letter) =>
    letter.charCodeAt(0),
  );
  const reader = through(packed, new DecompressionStream("deflate")).getReader();
  const chunks = [];
  for (let size = 0, next; !(next = await reader.read()).done;) {
    if ((size += next.value.length) > most) throw new RangeError();
    chunks.push(next.value);
  }
  return new Blob(chunks).text();
}
