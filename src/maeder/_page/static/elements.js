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
