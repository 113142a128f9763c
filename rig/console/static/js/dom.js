// Builds the page. Text only ever becomes text nodes, so nothing typed can become markup.

const shown = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** `h("p.quiet", {title}, "text")`. The attributes may be left out; `onclick` and the like are listeners. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag || "div");
  element.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...shown(children));
  return element;
}

export function fill(element, ...children) {
  element.replaceChildren(...shown(children));
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Calls `render` only when its arguments change, so that focus and selection survive the frames. */
export function onChange(render) {
  let last;
  return (...values) => {
    const key = JSON.stringify(values);
    if (key === last) return;
    last = key;
    render(...values);
  };
}

export function debounced(action, delayMs) {
  let timer;
  return (...values) => {
    clearTimeout(timer);
    timer = setTimeout(action, delayMs, ...values);
  };
}

/** A form that calls `action` with its values in place of being sent. */
export function form(selector, action, ...children) {
  const onsubmit = (event) => {
    event.preventDefault();
    action(Object.fromEntries(new FormData(event.target)));
  };
  return h(`form${selector}`, { onsubmit, autocomplete: "off" }, ...children);
}
