// Requests to the server. A failure is an Error whose message is fit to show.

import { h } from "./dom.js";

async function request(path, query, init) {
  let response;
  try {
    response = await fetch(`${path}?${new URLSearchParams(query)}`, init);
  } catch {
    throw new Error("The console does not answer. Check that it is running, and the network.");
  }
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({}));
  throw new Error(answer.problem ?? `The console failed (status ${response.status}). Try again.`);
}

export const get = async (path, query = {}) => (await request(path, query)).json();

export async function post(path, content, query = {}) {
  const body = content instanceof Blob ? content : JSON.stringify(content);
  return (await request(path, query, { method: "POST", body })).json();
}

export async function download(query) {
  const response = await request("/page/download", query);
  const name = /filename\*?=(?:utf-8''|")([^"]+)/.exec(response.headers.get("Content-Disposition"))[1];
  const href = URL.createObjectURL(await response.blob());
  h("a", { href, download: decodeURIComponent(name) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Asks through the function that it returns. An answer that a later question has overtaken is dropped. */
export function latest(answered, failed) {
  let asked = 0;
  return (question) => {
    const own = ++asked;
    return question.then(
      (answer) => own === asked && answered(answer),
      (error) => own === asked && failed(error.message),
    );
  };
}

/** Samples come as the bytes of 64-bit floats. */
export function unpack({ x, y }) {
  const floats = (text) => {
    const letters = atob(text);
    const bytes = new Uint8Array(letters.length);
    for (let place = 0; place < letters.length; place++) bytes[place] = letters.charCodeAt(place);
    return new Float64Array(bytes.buffer);
  };
  return { x: floats(x), y: floats(y) };
}
