// The names of places and zones: as many as fit, the largest first. They only go into textContent.
window.heartreachLabels = (map, near) => {
  const PLACE_ZOOMS = [[0, 14.5], [11.25, 16], [13.5, 17.5]]; // of towns, districts and neighbourhoods
  const MOST = 70;
  const pane = map.createPane("labels");
  let places = [];
  let zones = [];

  function draw() {
    const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
    const seen = map.getBounds();
    const taken = [];
    pane.replaceChildren();
    const place = (at, text, kind, letterRem, roomPx = Infinity) => {
      if (taken.length >= MOST || !seen.contains(at)) return;
      const point = map.latLngToLayerPoint(at);
      const half = L.point(Math.min(text.length, 28) * letterRem * rem * 0.5 + 0.4 * rem, 0.8 * rem);
      const box = L.bounds(point.subtract(half), point.add(half));
      if (2 * half.x > roomPx || taken.some((other) => other.intersects(box))) return;
      taken.push(box);
      const label = L.DomUtil.create("span", `label ${kind}`, pane);
      label.textContent = text;
      Object.assign(label.style, { left: `${point.x}px`, top: `${point.y}px` });
    };
    for (const [lat, lon, name, rank] of places) {
      const [from, until] = PLACE_ZOOMS[rank];
      if (map.getZoom() >= from && map.getZoom() <= until) {
        place(near([lat, lon]), name, rank ? "place" : "place town", rank ? 0.45 : 0.62);
      }
    }
    for (const { at, name, bounds } of zones) {
      if (!seen.contains(at)) continue;
      const [low, high] = [bounds.getSouthWest(), bounds.getNorthEast()].map((corner) => map.project(corner));
      place(at, name, "zone", 0.42, 1.3 * Math.min(high.x - low.x, 2.5 * (low.y - high.y)));
    }
  }

  map.on("zoomstart", () => pane.replaceChildren());
  map.on("moveend", draw);
  return (newPlaces, newZones) => {
    [places, zones] = [newPlaces, newZones];
    draw();
  };
};
