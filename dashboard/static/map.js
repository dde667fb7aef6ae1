// Draws what dashboard/views/map_widget.py sends. Users' text only ever goes into textContent.
window.heartreach = (() => {
  const INK = "#1B2733";
  const KEY_STEP_PX = 12;
  const LABEL_REM = 5.7;
  let map, view, overlay, tip, legend, hint, zoneRenderer, veilRenderer, online, setLabels, setPlayback;
  let zones = [];
  let unanswered = [];
  let labels = { labels: [], places: [] };
  let remPx = 15;
  const shown = {}; // what is on the map now, so that only changes are redrawn

  const element = (tag, className, parent, text) => {
    const made = L.DomUtil.create(tag, className, parent);
    if (text !== undefined) made.textContent = text;
    return made;
  };

  // A study across the 180th meridian is drawn in one piece. Takes a point, or lists of them.
  function near(points) {
    if (typeof points[0] !== "number") return points.map(near);
    return [points[0], points[1] - 360 * Math.round((points[1] - shown.centreLon) / 360)];
  }

  function send(event) {
    document.body.classList.add("busy");
    unanswered.push({ ...event, control: view.control, seq: Date.now() + Math.random() });
    // Not in streamlit-folium's documentation; its own events are debounced and far slower.
    window.Streamlit.setComponentValue({ events: unanswered });
  }

  const isSecondClick = (event) => event.detail === 2 && !event.target.closest(".leaflet-control, .player");

  function control(position, className) {
    const box = element("div", className);
    L.DomEvent.disableClickPropagation(box).disableScrollPropagation(box);
    if (position === "bottomcenter") return map.getContainer().appendChild(box);
    Object.assign(L.control({ position }), { onAdd: () => box }).addTo(map);
    return box;
  }

  function setUp() {
    map = window.map;
    for (const [name, z] of [["zones", 150], ["veil", 160], ["online", 140], ["trails", 410], ["names", 420]]) {
      map.createPane(name).style.zIndex = z;
    }
    map.getPane("names").style.pointerEvents = "none";
    document.documentElement.lang = view.language;
    window.frameElement.title = view.words.map;
    followTheTypeSize();
    map.zoomControl.remove();
    const search = control("topleft", "search");
    heartreachSearch({ box: search, element, words: view.words, address: () => view.search, choose: goTo });
    L.control.zoom({ zoomInTitle: view.words.zoomIn, zoomOutTitle: view.words.zoomOut }).addTo(map);
    setLabels = heartreachLabels(map, near);
    zoneRenderer = L.canvas({ pane: "zones", padding: 0.3 });
    veilRenderer = L.canvas({ pane: "veil", padding: 0.3 });
    overlay = L.layerGroup().addTo(map);
    map.attributionControl.setPrefix(false);
    legend = control("bottomleft", "legend");
    L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
    hint = control("topright", "hint");
    addOnlineToggle();
    const showLegend = (own) => drawLegend(own ?? view.legend);
    setPlayback = heartreachPlayback({ map, element, control, marker, near, send, legend: showLegend });
    const container = map.getContainer();
    tip = element("div", "tip", container);
    element("div", "crosshair", container);
    Object.assign(container, { role: "application", ariaLabel: view.words.keys });
    new ResizeObserver(() => {
      followTheTypeSize();
      // The page may still be finding its shape, and an untouched view should then fit again.
      const untouched = shown.fitted === viewpoint();
      map.invalidateSize({ animate: false });
      if (untouched) fit();
    }).observe(container);

    // The second half of a double click is no gesture of its own.
    container.addEventListener("click", (event) => isSecondClick(event) && event.stopPropagation(), true);
    map.on("click", (event) => pick(event.latlng));
    map.on("mousemove", (event) => {
      if (event.originalEvent.target.closest(".mark, .leaflet-control, .player")) return;
      const zone = view.zones.tips.length ? zoneAt(event.latlng) : -1;
      showTip(view.zones.tips[zone], event.containerPoint);
    });
    map.on("mouseout movestart", () => showTip());
    map.on("moveend", () => container.classList.toggle("far", map.getZoom() < 13.5));
    // Leaflet moves the focus on a click, which makes :focus-visible match for the mouse too.
    document.addEventListener("keyup", () => document.body.classList.add("keyboard"), true);
    document.addEventListener("pointerdown", () => document.body.classList.remove("keyboard"), true);
    container.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && event.target === container) pick(map.getCenter());
    });
  }

  function followTheTypeSize() {
    remPx = parseFloat(getComputedStyle(window.parent.document.documentElement).fontSize);
    document.documentElement.style.fontSize = `${remPx}px`;
  }

  const viewpoint = () => `${map.getZoom()} ${map.getPixelOrigin()} ${map.layerPointToContainerPoint([0, 0])}`;

  function fit() {
    // The room on the left is for the legend.
    const room = { paddingTopLeft: [map.getSize().x > 36 * remPx ? 9 * remPx : 8, 8], paddingBottomRight: [8, 8] };
    map.fitBounds(near(view.focus.bounds), { animate: false, maxZoom: 17, ...room });
    shown.fitted = viewpoint();
  }

  function goTo({ kind, name, at, bounds }) {
    const picks = view.picksFound && kind !== "aed";
    // An incident needs its circle in view, and a zone its neighbours.
    const around = picks && view.circle ? L.latLng(near(at)).toBounds(2.2 * Math.max(400, view.circle.radius)) : null;
    map.fitBounds(L.latLngBounds(near(bounds)).extend(around ?? near(at)), { animate: false, maxZoom: 17 });
    swap("found", Math.random(), () => L.layerGroup());
    if (picks) pick(L.latLng(near(at)));
    // A placed incident marks the spot itself.
    if (!picks || view.clicks === "zone") marker("found", at, name, { keyboard: false, zIndexOffset: -100 }, shown.found.layer);
  }

  function addOnlineToggle() {
    const label = element("label", "", control("topleft", "online"));
    const box = Object.assign(element("input", "", label), { type: "checkbox" });
    label.append(view.words.online);
    label.title = view.words.onlineHint;
    online = L.tileLayer("https://tile.openstreetmap.org/{z}/{x}/{y}.png", {
      pane: "online",
      maxZoom: 19,
      attribution: view.words.onlineCredit,
    });
    box.onchange = () => {
      map[box.checked ? "addLayer" : "removeLayer"](online);
      map.getContainer().classList.toggle("with-online", box.checked);
    };
  }

  function pick(latlng) {
    const { lat, lng } = latlng.wrap();
    if (view.clicks === "point") send({ type: "point", lat, lon: lng });
    const zone = view.clicks === "zone" ? zoneAt(latlng) : -1;
    if (zone >= 0) send({ type: "zone", zone });
  }

  // Zones lie under the tiles, and get no events of their own.
  function zoneAt(latlng) {
    const point = map.latLngToLayerPoint(latlng);
    return zones.findIndex((zone) => zone.getBounds().contains(latlng) && zone._containsPoint(point));
  }

  function showTip(text, point) {
    tip.style.display = text ? "block" : "none";
    if (!text) return;
    tip.textContent = text;
    const size = map.getSize();
    tip.style.left = `${Math.max(4, Math.min(point.x + 14, size.x - tip.offsetWidth - 4))}px`;
    tip.style.top = `${Math.min(point.y + 14, size.y - tip.offsetHeight - 4)}px`;
  }

  function swap(name, key, make) {
    if (shown[name]?.key === key) return;
    const old = shown[name]?.layer;
    const layer = key ? make().addTo(map) : null;
    shown[name] = { key, layer };
    // Old tiles stay until the new ones are in, so the map does not blink.
    if (old && layer instanceof L.GridLayer) layer.once("load remove", () => old.remove());
    else old?.remove();
  }

  const load = (address) =>
    fetch(address).then((reply) => (reply.ok ? reply.json() : null)).catch(() => null);

  function outlines(address) {
    const group = L.layerGroup();
    zones = [];
    load(`${address}/outlines`).then((found) => {
      if (!found || shown.outlines.key !== address) return;
      labels = found;
      shown.labelled = undefined;
      zones = found.rings.map((rings) => L.polygon(near(rings), { renderer: zoneRenderer, interactive: false }));
      styleZones();
      zones.forEach((zone) => zone.addTo(group));
      document.body.dataset.zones = zones.length;
    });
    return group;
  }

  // Fades the zones' colours where hardly anyone lives, as large empty zones would outshout the town.
  function veil(address) {
    const group = L.layerGroup();
    load(`${address}/peopled`).then((rings) => {
      if (!rings?.length) return;
      const world = [[-85, -180], [85, -180], [85, 180], [-85, 180]].map(([lat, lon]) => [lat, lon + shown.centreLon]);
      const style = { stroke: false, fillColor: "#ECE9E2", fillOpacity: 0.75, interactive: false };
      L.polygon([world, ...near(rings)], { ...style, renderer: veilRenderer }).addTo(group);
    });
    return group;
  }

  function styleZones() {
    const { colours, classes, outlined } = view.zones;
    const many = zones.length > 1000;
    // Where zones are not the subject, their borders would pass for streets.
    const areSubject = !view.hasStreets || view.zones.tips.length > 0;
    const border = areSubject ? "#CFCBC0" : colours[0];
    const edge = { color: classes ? "#FFFFFF" : border, weight: many ? 0.3 : 1, fillOpacity: 1 };
    zones.forEach((zone, number) => {
      const fillColor = colours.at(classes ? classes[number] : 0);
      if (zone.options.fillColor !== fillColor) zone.setStyle({ ...edge, fillColor });
    });
    const rings = outlined.filter((number) => zones[number]).map((n) => zones[n].getLatLngs());
    const style = { color: INK, weight: rings.length > 1 ? 1.4 : 2.5, fill: false, interactive: false };
    swap("outlined", zones.length && `${view.outlines} ${outlined}`, () =>
      L.layerGroup(rings.map((ring) => L.polygon(ring, style))),
    );
    const own = view.zones.labels;
    if (zones.length && shown.labelled !== `${areSubject} ${own}`) {
      shown.labelled = `${areSubject} ${own}`;
      const named = labels.labels
        .map(([lat, lon, name], n) => ({ at: near([lat, lon]), name: own[n] ?? name, bounds: zones[n].getBounds() }))
        .filter(({ name }) => name);
      setLabels(labels.places, areSubject ? named : []);
    }
  }

  function marker(kind, at, text, options, group = overlay) {
    const icon = L.divIcon({ className: `mark ${kind}`, html: "<i></i>", iconSize: [22, 22] });
    const made = L.marker(near(at), { icon, riseOnHover: true, ...options }).addTo(group);
    const node = made.getElement();
    Object.assign(node, { role: options.keyboard === false ? "img" : "button", ariaLabel: text });
    node.onmousemove = () => showTip(text, map.latLngToContainerPoint(made.getLatLng()));
    node.onmouseleave = () => showTip();
    return made;
  }

  // Arrow keys move a focused marker, and Enter lets go of it. Enter alone clicks.
  function addKeys(made, move) {
    let moved = false;
    made.getElement().addEventListener("keydown", (event) => {
      const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
      if (event.key === "Enter") made.fire(moved ? "dragend" : "chosen");
      else if (step && move) {
        moved = true;
        move(step);
      } else return;
      L.DomEvent.stop(event);
    });
  }

  function addMark({ kind, at, tip: text, id, drag, text: label }) {
    const onTop = /patient|selected/.test(kind) ? 900 : /runs|fetches|used|new/.test(kind) ? 400 : 0;
    const made = marker(kind, at, text, { draggable: drag, keyboard: Boolean(id), zIndexOffset: onTop });
    made.getElement().dataset.id = id;
    made.getElement().firstChild.textContent = label;
    made.on("click chosen", () => (id ? send({ type: "mark", id }) : pick(made.getLatLng())));
    made.on("dragend", () => {
      const { lat, lng } = made.getLatLng().wrap();
      send({ type: "move", id, lat, lon: lng });
    });
    const nudge = (step) => {
      const point = map.latLngToLayerPoint(made.getLatLng()).add(L.point(step).multiplyBy(KEY_STEP_PX));
      made.setLatLng(map.layerPointToLatLng(point));
    };
    addKeys(made, drag && nudge);
  }

  function addCircle({ at, radius, step, most }) {
    const style = { color: INK, weight: 1.5, dashArray: "5 5", fill: false, interactive: false };
    const circle = L.circle(near(at), { radius, ...style }).addTo(overlay);
    const east = (metres) => [at[0], at[1] + metres / (111195 * Math.cos((at[0] * Math.PI) / 180))];
    const handle = marker("handle", east(radius), view.words.handle, {
      draggable: true,
      zIndexOffset: 1000,
    });
    const label = element("b", "", handle.getElement());
    const show = (metres) => {
      circle.setRadius(metres);
      label.textContent = `${circle.getRadius().toLocaleString(view.language)} m`;
      const room = map.getSize().x - map.latLngToContainerPoint(handle.getLatLng()).x;
      label.classList.toggle("inside", room > 0 && room < LABEL_REM * remPx);
    };
    const resize = (metres) => show(Math.max(0, Math.min(most, Math.round(metres / step) * step)));
    show(radius);
    // The room for its label changes with the view.
    const showAgain = () => show(circle.getRadius());
    map.on("moveend", showAgain);
    circle.on("remove", () => map.off("moveend", showAgain));
    handle.on("drag", () => resize(map.distance(at, handle.getLatLng())));
    handle.on("dragend", () => send({ type: "radius", radius: circle.getRadius() }));
    addKeys(handle, ([right, down]) => {
      resize(circle.getRadius() + step * (right - down));
      handle.setLatLng(near(east(circle.getRadius())));
    });
  }

  function drawLegend({ title, scale, symbols }) {
    legend.replaceChildren();
    if (title) element("strong", "", legend, title);
    for (const [colour, text] of scale) {
      const row = element("div", "", legend);
      element("span", "swatch", row).style.background = colour;
      row.append(text);
    }
    for (const [kind, text] of symbols) {
      const row = element("div", "", legend);
      element("i", "", element("span", `key ${kind}`, row));
      row.append(text);
    }
    legend.hidden = !legend.children.length;
  }

  function draw(next) {
    view = next;
    unanswered = unanswered.slice(unanswered.findIndex(({ seq }) => seq === view.answered) + 1);
    if (!map) setUp();
    if (shown.focus !== view.focus.key) {
      shown.focus = view.focus.key;
      shown.centreLon ??= view.focus.bounds[0][1];
      fit();
    }
    const overZones = Boolean(view.zones.classes);
    swap("tiles", `${view.tiles} ${overZones}`, () => heartreachTiles.streets(view.tiles, { ...view, overZones }));
    swap("names", view.hasStreets && view.study, () => heartreachTiles.streetNames(view.study));
    swap("outlines", view.outlines, () => outlines(view.outlines));
    swap("veil", overZones && view.hasStreets && view.study, () => veil(view.study));
    // The credit is one of the product's own phrases.
    swap("credit", view.credit, () => L.layerGroup([], { attribution: view.credit }));
    styleZones();

    const focused = document.activeElement.closest(".mark");
    overlay.clearLayers();
    showTip();
    if (view.circle) addCircle(view.circle);
    for (const { points, colour, radius } of view.dots) {
      // One path of round-capped specks draws far quicker than a layer for each point.
      const style = { color: colour, weight: (2 * radius * remPx) / 15, opacity: 0.8, interactive: false };
      const specks = near(points).map((point) => [point, point]);
      if (specks.length) L.polyline(specks, { ...style, smoothFactor: 0 }).addTo(overlay);
    }
    for (const { paths, colour, width, dashed } of view.lines) {
      const style = { color: colour, weight: (width * remPx) / 15, opacity: 0.9, dashArray: dashed && "5 6", interactive: false };
      if (paths.length) L.polyline(near(paths), style).addTo(overlay);
    }
    view.marks.forEach(addMark);
    if (focused) {
      const same = (node) => node.dataset.id === focused.dataset.id;
      [...document.querySelectorAll(".mark")].find(same)?.focus({ preventScroll: true });
    }
    drawLegend(view.legend);
    setPlayback(view.playback);
    document.body.classList.toggle("searchable", Boolean(view.search));
    hint.textContent = view.hint;
    hint.hidden = !view.hint;
    map.getContainer().style.cursor = { point: "crosshair", zone: "pointer" }[view.clicks] ?? "";
    document.body.classList.remove("busy");
    document.body.dataset.draws = Number(document.body.dataset.draws ?? 0) + 1;
  }

  const isWhole = () => zones.length > 0 && !document.querySelector("canvas.leaflet-tile:not(.leaflet-tile-loaded)");

  return { draw, isWhole, current: () => view };
})();
