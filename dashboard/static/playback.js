// Plays the script of dashboard/views/playback.py against a clock. Texts only go into textContent.
window.heartreachPlayback = ({ map, element, control, marker, near, send, legend }) => {
  const MINUTES_A_SECOND = 0.4;
  const STILL_STEP_MS = 1600;
  const stillness = matchMedia("(prefers-reduced-motion: reduce)");
  const stage = L.layerGroup().addTo(map);
  const bar = control("bottomcenter", "player");
  const log = control("topright", "log");
  const button = (className, action) => Object.assign(element("button", className, bar), { onclick: action });
  const start = button("start", () => send({ type: "play" }));
  const toggle = button("toggle", () => run(!running));
  const slider = Object.assign(element("input", "", bar), { type: "range", min: 0, step: 1 });
  const clock = element("b", "", bar);
  const again = button("again", () => send({ type: "play" }));
  const close = button("close", () => {
    stop();
    start.focus();
  });
  const title = element("strong", "", log);
  const lines = Object.assign(element("div", "", log), { role: "log", tabIndex: 0 });
  let offer, script, actors, running, timer, now;

  const time = (minutes) => {
    const seconds = Math.round(60 * minutes);
    return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
  };

  // Those points of a track that lie behind, and the place between the last and the next.
  function gone(track, minutes) {
    const behind = track.filter(([at], number) => at <= minutes || !number);
    const [from, to] = [behind.at(-1), track[behind.length]];
    const share = to ? Math.max(0, (minutes - from[0]) / (to[0] - from[0] || 1)) : 0;
    const here = [1, 2].map((axis) => from[axis] + share * ((to ?? from)[axis] - from[axis]));
    return near([...behind.map((point) => point.slice(1)), here]);
  }

  function show(minutes) {
    now = Math.min(minutes, script.end);
    slider.value = Math.round(60 * now);
    slider.ariaValueText = clock.textContent = time(now);
    for (const { states, track, mark, trail } of actors) {
      const state = states.findLast(([at]) => at <= now)[1];
      const node = mark.getElement();
      if (node.dataset.state !== state) {
        node.classList.remove(...(node.dataset.state?.split(" ") ?? []));
        node.classList.add(...(node.dataset.state = state).split(" "));
      }
      if (track.length < 2) continue;
      const way = gone(track, now);
      mark.setLatLng(way.at(-1));
      trail.setLatLngs(way);
    }
    document.body.classList.toggle("cpr", now >= script.cpr);
    document.body.classList.toggle("shocked", now >= script.shock);
    const told = script.events.filter(([at]) => at <= now + 1e-6);
    const wanted = told.length + (now === script.end);
    while (lines.children.length > wanted) lines.lastChild.remove();
    for (let number = lines.children.length; number < wanted; number++) {
      const row = element("p", told[number] ? "" : "verdict", lines);
      if (told[number]) element("time", "", row, time(told[number][0]));
      row.append(told[number]?.[1] ?? script.verdict);
      lines.scrollTop = lines.scrollHeight;
    }
    if (now === script.end) run(false);
  }

  // With reduced motion nothing glides: the clock jumps from one event to the next.
  function run(on) {
    running = on;
    toggle.ariaLabel = toggle.title = offer.words[on ? "pause" : "resume"];
    document.body.classList.toggle("running", on);
    clearTimeout(timer);
    cancelAnimationFrame(timer);
    if (!on) return;
    if (now === script.end) show(0);
    const [begun, from] = [performance.now(), now];
    const tick = () => {
      const next = script.events.find(([at]) => at > now + 1e-6)?.[0] ?? script.end;
      show(stillness.matches ? next : from + ((performance.now() - begun) / 1000) * MINUTES_A_SECOND);
      if (running) wait();
    };
    const wait = () => (timer = stillness.matches ? setTimeout(tick, STILL_STEP_MS) : requestAnimationFrame(tick));
    wait();
  }

  function stop() {
    if (script) run(false);
    script = undefined;
    stage.clearLayers();
    lines.replaceChildren();
    document.body.classList.remove("playing", "cpr", "shocked");
    legend();
  }

  function begin(next) {
    const pressed = document.activeElement === start;
    stop();
    script = next;
    actors = [...script.people, ...script.crews].map((person) => {
      const colour = person.colour ?? (person.states.at(-1)[1] === "fetches" ? "#DB8A00" : "#0072B2");
      const options = { keyboard: false, zIndexOffset: person.track.length > 1 ? 800 : 300 };
      return {
        ...person,
        mark: marker("actor", person.track[0].slice(1), person.name, options, stage),
        trail: L.polyline([], { color: colour, weight: 4, interactive: false, pane: "trails" }).addTo(stage),
      };
    });
    slider.max = Math.ceil(60 * script.end);
    document.body.classList.add("playing");
    legend({ scale: [], symbols: offer.words.symbols });
    // Clear of the log above, and the bar below.
    const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
    const room = { paddingTopLeft: [4 * rem, 16 * rem], paddingBottomRight: [4 * rem, 8 * rem] };
    map.panInside(near(script.patient), { ...room, animate: false });
    show(0);
    run(true);
    if (pressed) toggle.focus();
  }

  slider.oninput = () => {
    run(false);
    show(slider.value / 60);
  };
  bar.onkeydown = (event) => event.stopPropagation();

  // A script comes once, and plays on until the incident changes.
  return (next) => {
    if (script && next?.key !== offer.key) stop();
    offer = next;
    bar.hidden = !offer;
    if (!offer) return;
    const { words } = offer;
    [start.textContent, again.textContent, title.textContent] = [words.start, words.again, words.title];
    [close.ariaLabel, close.title, slider.ariaLabel] = [words.close, words.close, words.clock];
    if (offer.script) begin(offer.script);
    else if (script) legend({ scale: [], symbols: words.symbols });
  };
};
