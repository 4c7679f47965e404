// What the board shows: lessons, verdict, messages and figures. `send` reaches the kernel.

const QUIET_BEFORE_SPEAKING = 700; // milliseconds; a moving slider would make a screen reader stammer
const MOST_ON_FIRST_SCREEN = 4;
const FIGURE_NAMES = {
  solution: "y(t)",
  index: "p<sub>α</sub>",
  field: "u(x, t)",
  components: "In time",
  space: "Phase",
  corrected: "With weights",
};
// Of three figures, the first of these gets a column to itself.
const TALL_FIGURES = ["path", "map", "plane", "resolvents", "decay", "phase"];

// Up to four figures share the first screen. Of more, the first three do; the chosen one always.
// A picture may name its own, as `preferred`.
function firstScreen(figures, chosen, preferred) {
  let main = figures.length > MOST_ON_FIRST_SCREEN ? figures.slice(0, MOST_ON_FIRST_SCREEN - 1) : figures;
  if (figures.some(({ key }) => key === "tail")) main = figures.slice(1); // the table needs room
  if (preferred.length) main = figures.filter(({ key }) => preferred.includes(key));
  const wanted = figures.find(({ key }) => key === chosen);
  return !wanted || main.includes(wanted) ? main : [...main.slice(0, -1), wanted];
}

class BoardView {
  constructor(el, send) {
    Object.assign(this, { el, send, figures: [], preferred: [] });
    const single = (key) => {
      this.hasPicked = true;
      this.choose(key, true);
    };
    this.lessons = new LessonPath(el, send, () => this.followLesson(), single);
    this.stage = element("div", "fd-stage", el);
    this.problems = element("div", "fd-problems", this.stage);
    this.stage.append(this.lessons.card);
    const screen = element("div", "fd-screen", this.stage);
    screen.append(this.lessons.question);
    this.summary = element("div", "fd-summary", screen);
    this.verdict = element("div", "fd-verdict", this.summary);
    this.sentence = element("p", "", this.verdict);
    this.why = makeButton("fd-link fd-why", this.verdict, "Why?", () => this.showGrounds());
    this.grounds = element("div", "fd-grounds", this.verdict);
    this.listing = this.scrollingTable("fd-listing", this.summary, "Details");
    this.table = this.scrollingTable("", screen, "The paper's table");
    const gallery = element("div", "fd-gallery", screen);
    this.chooser = element("div", "fd-chooser", gallery);
    this.grid = element("div", "fd-grid", gallery);
    this.busy = element("div", "fd-busy", gallery);
    screen.append(this.lessons.tries);
    this.readouts = element("div", "fd-readouts", screen);
    this.notes = element("ul", "fd-notes", screen);
    this.further = element("div", "fd-grid fd-further", this.stage);
    const about = element("div", "fd-about", el);
    this.about = element("p", "", about);
    this.formulas = new Formulas(about, about, "Formulas and symbols");
    this.spoken = element("div", "fd-spoken", el);
    this.problems.setAttribute("role", "alert");
    this.spoken.setAttribute("role", "status");
    this.busy.setAttribute("role", "status");
    this.why.setAttribute("aria-expanded", false);
    this.why.hidden = this.formulas.button.hidden = true;
    // The board is made before it is in the page, where it first gets a size.
    new ResizeObserver(() => this.markPage()).observe(gallery);
  }

  markPage() {
    const app = this.el.closest(".fd-app");
    if (!app) return;
    const alone = underVoila() && document.querySelector(".fd-app") === app;
    app.setAttribute("role", alone ? "main" : "region");
    app.setAttribute("aria-label", "fracdash");
    this.revealTab();
  }

  // On a phone the tabs scroll sideways, and a lesson or a link may open one that is out of sight.
  revealTab() {
    const tab = this.el.closest(".fd-app")?.querySelector(".fd-tab.fd-on");
    if (!tab || tab === this.revealed) return;
    const row = (this.revealed = tab).parentNode;
    row.scrollLeft = tab.offsetLeft - (row.clientWidth - tab.offsetWidth) / 2;
  }

  scrollingTable(className, parent, name) {
    const node = element("div", `fd-table ${className}`, parent);
    node.tabIndex = 0;
    node.setAttribute("role", "group");
    node.setAttribute("aria-label", name);
    return node;
  }

  showGrounds() {
    this.why.setAttribute("aria-expanded", this.why.getAttribute("aria-expanded") !== "true");
  }

  // A longer verdict or a new note would move the plane under the pointer.
  holdLayout(held) {
    const parts = [this.verdict, this.readouts, this.grid];
    const styles = parts.map((part) => `height:${part.offsetHeight}px;flex:none;overflow:hidden`);
    parts.forEach((part, k) => (part.style.cssText = held ? styles[k] : ""));
  }

  // Figures that stay are kept, with their drawing.
  arrange(tab, keys) {
    const arrangement = [tab, ...keys, ...this.preferred].join();
    if (arrangement === this.stage.dataset.arrangement) return;
    if (tab !== this.stage.dataset.tab) this.close();
    const old = new Map(this.figures.map((figure) => [figure.key, figure]));
    old.forEach((figure, key) => keys.includes(key) || figure.remove());
    const enlarge = (key) => () => this.pick(key, !this.stage.classList.contains("fd-alone"));
    this.figures = keys.map((key) => old.get(key) ?? new Figure(key, enlarge(key)));
    this.chooser.replaceChildren();
    for (const key of keys) {
      const name = FIGURE_NAMES[key] ?? key[0].toUpperCase() + key.slice(1);
      makeButton("", this.chooser, name, () => this.pick(key, this.enlarged)).dataset.shows = key;
    }
    Object.assign(this.stage.dataset, { arrangement, tab, largest: this.preferred[0] ?? "" });
    this.revealTab();
    this.layOut();
  }

  // The user's own choice. The kernel is told, so that a link remembers an enlarged figure.
  pick(key, enlarged) {
    if (enlarged || this.enlarged) this.send({ type: "enter", texts: { figure: enlarged ? key : "" } });
    this.hasPicked = true;
    this.choose(key, enlarged);
  }

  // A narrow page shows the chosen figure alone, and so does a wide one if it is enlarged.
  choose(key, enlarged) {
    Object.assign(this, { chosen: key, enlarged });
    this.layOut();
  }

  layOut() {
    const { asking, lesson } = this.lessons;
    const { key } = this.figures.find((figure) => figure.key === this.chosen) ?? this.figures[0] ?? {};
    const chosen = asking ? lesson.clue : key;
    const enlarged = Boolean(this.enlarged) && key === this.chosen; // a link may name one that is gone
    const focused = document.activeElement;
    const first = firstScreen(this.figures, chosen, this.preferred);
    const rest = this.figures.filter((figure) => !first.includes(figure));
    for (const [grid, figures] of [[this.grid, first], [this.further, rest]]) {
      const nodes = figures.map((figure) => figure.node);
      if (nodes.some((node, k) => grid.children[k] !== node)) grid.replaceChildren(...nodes);
      const tall = [...this.preferred.slice(0, 1), ...TALL_FIGURES].find((name) => figures.some((figure) => figure.key === name));
      grid.dataset.count = figures.length;
      for (const { node, key } of figures) node.classList.toggle("fd-tall", key === tall);
    }
    // The values of the index stand below its figure.
    if (rest.some((figure) => figure.key === "index")) this.further.after(this.readouts);
    else this.notes.before(this.readouts);
    this.figures.forEach((figure, k) => {
      figure.node.classList.toggle("fd-chosen", figure.key === chosen);
      figure.enlarger.setAttribute("aria-pressed", enlarged);
      this.chooser.children[k].setAttribute("aria-pressed", figure.key === chosen);
    });
    this.stage.classList.toggle("fd-alone", asking || enlarged);
    this.stage.classList.toggle("fd-teaching", Boolean(lesson) && !asking);
    this.stage.classList.toggle("fd-no-verdict", lesson?.showsVerdict === false);
    this.stage.classList.toggle("fd-asking", asking);
    if (this.stage.contains(focused)) focused.focus({ preventScroll: true });
  }

  followLesson() {
    if (this.lessons.asking) this.hasPicked = false;
    // Once the user has picked a figure, the kernel's word on it can only be late.
    const figure = this.linkedFigure || this.lessons.lesson?.figure;
    if (this.hasPicked) this.layOut();
    else this.choose(figure, Boolean(figure));
    this.speak();
  }

  speak() {
    clearTimeout(this.speaking);
    this.speaking = setTimeout(() => {
      const { asking, lesson } = this.lessons;
      setHtml(this.spoken, spokenForm(asking ? lesson.question : (this.sentence.shownHtml ?? "")));
    }, QUIET_BEFORE_SPEAKING);
  }

  show(frame) {
    const isEarlyUpdate = frame.early && frame.tab === this.stage.dataset.tab;
    const wanted = isEarlyUpdate ? this.postponeOffscreen(frame.figures) : (frame.figures ?? []);
    this.keepSummaryHeight(isEarlyUpdate);
    this.preferred = frame.first_screen ?? [];
    this.arrange(frame.tab, wanted.map((figure) => figure.key));
    this.showWords(frame);
    for (const figure of this.figures) {
      const pick = frame.picks[figure.key];
      const report = (point) => this.send({ type: "pick", figure: figure.key, point });
      if (pick) figure.onPick(pick, report, (held) => this.holdLayout(held));
    }
    // All writes, then all reads, then the plots: one layout pass.
    this.figures.forEach((figure, k) => figure.describe(wanted[k], frame.early));
    this.figures.forEach((figure) => figure.measure());
    this.figures.forEach((figure) => figure.draw());
  }

  // An early picture has fewer words than the last one, and the figures would jump to fill the room.
  keepSummaryHeight(isKept) {
    this.summary.style.minHeight = isKept ? `${this.summary.getBoundingClientRect().height}px` : "";
  }

  // A figure below the window waits for the full picture, so that it does not delay those in sight.
  postponeOffscreen(figures) {
    const below = this.figures.filter(({ holder }) => holder.getBoundingClientRect().top > innerHeight);
    const keys = new Set(below.map(({ key }) => key));
    return figures.map((figure) => (keys.has(figure.key) ? { ...figure, pending: true } : figure));
  }

  showWords(frame) {
    const { verdict = "", tone = "", table = "", listing = "", about } = frame;
    const { grounds = [], readouts = [], notes = [] } = frame;
    setHtml(this.sentence, unbroken(verdict));
    setHtml(this.grounds, grounds.map(([head, text]) => `<p><b>${head}:</b> ${unbroken(text)}</p>`).join(" "));
    this.verdict.dataset.tone = tone;
    this.verdict.hidden = !verdict;
    this.why.hidden = !grounds.length;
    setHtml(this.readouts, legendHtml(readouts.map(([colour, label]) => ({ colour, label }))));
    setHtml(this.notes, notes.map((note) => `<li>${note}</li>`).join(""));
    setHtml(this.table, table);
    setHtml(this.listing, listing);
    // It stands beside the verdict, unless it is a comment on the paper's table.
    const place = table ? this.stage : this.summary;
    if (this.listing.parentNode !== place) place.append(this.listing);
    setHtml(this.about, unbroken(about?.says ?? ""));
    this.formulas.describe(about ?? { formulas: [], symbols: [] });
    this.speak();
  }

  showBusy(waiting) {
    // Figures are dimmed until the first picture of the new work, which may come long before its end.
    if (Boolean(waiting) !== this.waiting) this.stage.classList.toggle("fd-stale", Boolean(waiting));
    this.waiting = Boolean(waiting);
    this.el.setAttribute("aria-busy", waiting);
    setHtml(this.busy, waiting ? "Computing…" : "");
  }

  undim() {
    this.stage.classList.remove("fd-stale");
  }

  showProblems(problems) {
    const line = (textContent) => Object.assign(document.createElement("p"), { textContent });
    this.problems.replaceChildren(...problems.map(line));
  }

  showLesson(card) {
    if (!card) return;
    const content = JSON.parse(card);
    const place = [content.tab, content.key, Boolean(content.lesson)].join();
    if (place !== this.place) this.hasPicked = false;
    Object.assign(this, { place, linkedFigure: content.enlarged });
    this.lessons.show(content);
    this.followLesson();
  }

  close() {
    clearTimeout(this.speaking);
    this.figures.splice(0).forEach((figure) => figure.remove());
  }
}
