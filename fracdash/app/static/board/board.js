// The board's wiring: what the kernel says goes to the view, and to the address.

// Times are in milliseconds.
const ADDRESS_DELAY = 120; // browsers limit how often the address may change
const LATE_AFTER = 500; // the kernel says when it is slow, but cannot say that the network is
const ATTACH_INTERVAL = 10; // between looks at whether the board is in the page yet

// One for each board, however many views show it, so that two views do not download twice.
const connections = new Map();

function takeAway(message, buffers) {
  if (message.type === "download") download(message.name, buffers[0]);
  if (message.type === "link") showLink(message);
  if (message.type === "python") {
    showText("Python for these numbers", message.source, "fracdash_snippet.py");
  }
}

function initialize({ model }) {
  model.on("msg:custom", (message, buffers) => message.type === "plotly" && installPlotly(buffers[0]));
  const connection = new Connection(model, takeAway);
  connections.set(model.get("root"), connection);
  return () => connection.close();
}

function render({ model, el }) {
  const connection = connections.get(model.get("root"));
  const { courier } = connection;
  const handover = connection.start();
  const ownsAddress = claimAddress();
  const banner = new Banner(el, connection, writeAddress);
  let shownTab; // a drag belongs to the tab on show, even if another has been asked for
  const view = new BoardView(el, (message) => courier.send({ tab: shownTab, ...message }));

  const query = ownsAddress ? location.search + location.hash : "";
  const arrivedWith = handover ? `?${handover.address}` : query;
  let restoring = arrivedWith.length > 1 && arrivedWith !== `?${model.get("opened_with")}`;
  let drawing = false;
  let outdated = false;
  let { address, reports } = courier;
  let late = false;
  let addressTimer, lateTimer;
  const cleanUps = [];

  async function draw() {
    const frame = model.get("frame");
    if (restoring || !library.Plotly || !frame.tab) return;
    shownTab = frame.tab;
    view.show(frame);
    el.dataset.drawn = Number(el.dataset.drawn ?? 0) + 1;
    showBusy();
    view.undim();
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  }

  // A picture is drawn at once. Of those that come before it is painted, only the last is.
  async function schedule() {
    outdated = true;
    if (drawing) return;
    drawing = true;
    try {
      while (outdated) {
        outdated = false;
        await draw();
      }
    } finally {
      drawing = false;
    }
  }

  const showBusy = () => view.showBusy(model.get("busy") || late || !el.dataset.drawn);
  const showProblems = () => view.showProblems(model.get("problems"));
  const showLesson = () => view.showLesson(model.get("lesson"));

  function writeAddress() {
    if (ownsAddress && !restoring) history.replaceState(history.state, "", linkTo(courier.address));
  }

  function followCourier() {
    if (courier.address !== address) {
      address = courier.address;
      clearTimeout(addressTimer);
      addressTimer = setTimeout(writeAddress, ADDRESS_DELAY);
    }
    el.toggleAttribute("data-waiting", courier.waiting);
    if (!courier.waiting || courier.reports !== reports) {
      reports = courier.reports;
      lateTimer = clearTimeout(lateTimer);
      if (late) showLate(false);
    }
    if (courier.waiting) lateTimer ??= setTimeout(() => showLate(true), LATE_AFTER);
  }

  function showLate(isLate) {
    late = isLate;
    showBusy();
  }

  async function arrive() {
    const settingsLost = ownsAddress && hasLostSettings();
    if (restoring) {
      await courier.send({ type: "address", address: arrivedWith });
      restoring = false;
      schedule();
    }
    if (arrivedWith.length > 1) writeAddress();
    if (settingsLost) courier.tell("notice", SETTINGS_LOST);
    if (handover) await courier.start().then(() => replayHandover(courier, handover.entries));
  }

  model.on("change:frame", schedule);
  model.on("change:busy", showBusy);
  model.on("change:problems", showProblems);
  model.on("change:lesson", showLesson);
  courier.addEventListener("change", followCourier);
  cleanUps.push(() => courier.removeEventListener("change", followCourier));
  if (ownsAddress) {
    document.title = "fracdash";
    window.addEventListener("hashchange", () => location.reload());
  }
  arrive();
  requestPlotly(model);
  library.ready.then(() => {
    schedule();
    // The board is rendered before it is put into the page.
    const attach = setInterval(() => {
      const app = el.closest(".fd-app");
      if (!app?.querySelector(".fd-side")) return;
      clearInterval(attach);
      cleanUps.push(keepControlsLabelled(app));
      refuseLongTexts(app, courier);
      protectTyping(app, courier);
      cleanUps.push(keepEditorCurrent(app, courier, ownsAddress));
      probeAfterInput(app, courier);
    }, ATTACH_INTERVAL);
    cleanUps.push(() => clearInterval(attach));
  });
  showBusy();
  showProblems();
  showLesson();

  return () => {
    cleanUps.forEach((cleanUp) => cleanUp());
    banner.close();
    view.close();
  };
}

export default { initialize, render };
