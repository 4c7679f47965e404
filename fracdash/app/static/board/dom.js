// Making and changing elements.

function element(tag, className, parent) {
  const node = document.createElement(tag);
  node.className = className;
  parent?.append(node);
  return node;
}

// `name` is for screen readers and the tooltip, where the face alone would not say enough.
function makeButton(className, parent, html, onclick, name) {
  const node = Object.assign(element("button", className, parent), { innerHTML: html, onclick });
  if (name) node.setAttribute("aria-label", (node.title = name));
  return node;
}

// Rewriting equal HTML would still cost a layout, and make screen readers repeat it.
function setHtml(node, html) {
  if (node.shownHtml !== html) node.innerHTML = node.shownHtml = html;
}

// Screen readers pass over <sup> and <sub>, which would turn a power into a difference.
function spokenForm(html) {
  return html.replace(/<sup>/g, " to the power ").replace(/<\/?su[bp]>/g, " ");
}

// A line must not break inside F-BDF1, (1, 3), t = 20 or 41 ± 5.5.
function unbroken(html) {
  const whole = /[Fα]-\w+|\([^()<]{1,28}\)|(Im λ|[thkαλ]) (=|&gt;) [\d.]+|[\d.]+ ± [\d.]+/g;
  return html.replace(whole, '<span class="fd-whole">$&</span>');
}
