export const byId = (id) => document.getElementById(id);

/** Names come from users, so they only ever go in as text. */
export function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/** Leaves the list alone if nothing changed, because replacing it would close it under the user's hand. */
export function fillSelect(select, choices, preferred = select.value) {
  if (JSON.stringify([...select.options].map(({ text, value }) => [text, value])) !== JSON.stringify(choices)) {
    select.replaceChildren(...choices.map(([text, value]) => new Option(text, value)));
  }
  if (choices.some(([, value]) => value === preferred)) select.value = preferred;
}

export function shape(tag, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  return node;
}

/** Fills a list with buttons. Equal ones are left alone, because replacing them would take the keyboard's focus away. */
export function fillButtons(list, entries) {
  const lines = entries.map(({ text }) => [text].flat());
  if (list.dataset.shown !== JSON.stringify(lines)) {
    list.dataset.shown = JSON.stringify(lines);
    list.replaceChildren(...lines.map((parts) => {
      const [item, button] = [element("li", ""), element("button", "")];
      button.append(...parts.map((part) => element("span", part)));
      item.append(button);
      return item;
    }));
  }
  list.querySelectorAll("button").forEach((button, number) => {
    button.onclick = entries[number].action;
    if ("chosen" in entries[number]) button.setAttribute("aria-pressed", entries[number].chosen);
  });
}

export function fillKey(list, words, sample) {
  list.replaceChildren(...Object.entries(words).map(([kind, text]) => {
    const [item, picture] = [element("li", ""), shape("svg", { width: 24, height: 14 })];
    picture.append(sample(kind));
    item.append(picture, text);
    return item;
  }));
}

export const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);
