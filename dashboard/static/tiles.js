// Draws the vector tiles of dashboard/maps/tiles.py, and the street names over them.
window.heartreachTiles = (() => {
  const SIZE_PX = 512;
  const STEPS_PER_PX = 4;
  const OPTIONS = { tileSize: SIZE_PX, maxZoom: 19, updateWhenIdle: false, updateInterval: 60, keepBuffer: 3 };

  // `paint` gets what `read` makes of a tile's address. The ring around the view is fetched ahead.
  function canvasTiles(address, read, paint, options) {
    const layer = L.gridLayer({ ...OPTIONS, ...options });
    const fetched = new Map();
    const content = ({ x, y, z }) => {
      const key = `${z}/${x}/${y}`;
      if (fetched.size > 150) fetched.delete(fetched.keys().next().value);
      if (!fetched.has(key)) {
        const reply = fetch(`${address}/${key}`).then((found) => (found.ok ? read(found) : Promise.reject()));
        fetched.set(key, reply.catch(() => void fetched.delete(key)));
      }
      return fetched.get(key);
    };
    layer.createTile = (place, done) => {
      const canvas = document.createElement("canvas");
      // Between two zoom levels a tile is stretched, and needs more pixels.
      const scale = window.devicePixelRatio * Math.max(1, 2 ** (window.map.getZoom() - place.z));
      content(place).then((found) => {
        canvas.width = canvas.height = Math.round(SIZE_PX * scale);
        if (found) paint(canvas.getContext("2d"), found, place.z, canvas.width / SIZE_PX);
        done(null, canvas);
      });
      return canvas;
    };
    let waiting;
    layer.on("loading remove", () => clearTimeout(waiting));
    layer.on("load", () => {
      waiting = setTimeout(async () => {
        const z = Math.round(window.map.getZoom());
        const bounds = window.map.getBounds();
        const [low, high] = [bounds.getNorthWest(), bounds.getSouthEast()].map((corner) =>
          window.map.project(corner, z).divideBy(SIZE_PX).floor(),
        );
        for (let x = Math.max(0, low.x - 1); x <= high.x + 1; x++) {
          for (let y = Math.max(0, low.y - 1); y <= high.y + 1; y++) {
            if (layer._map && !layer.isLoading() && z >= (options.minZoom ?? 3)) await content({ x, y, z });
          }
        }
      }, 400);
    });
    return layer;
  }

  // One path for each style and shade, as few strokes are far quicker than many.
  function pathsOf(numbers) {
    const paths = new Map();
    for (let at = 0; at < numbers.length; ) {
      const key = numbers[at] * 100 + numbers[at + 1] + 1;
      const end = at + 3 + 2 * (numbers[at + 2] & 0xffff);
      if (!paths.has(key)) paths.set(key, new Path2D());
      const path = paths.get(key);
      path.moveTo(numbers[at + 3], numbers[at + 4]);
      for (at += 5; at < end; at += 2) path.lineTo(numbers[at], numbers[at + 1]);
      at = end;
    }
    return [...paths]
      .sort(([one], [other]) => one - other)
      .map(([key, path]) => ({ number: Math.floor(key / 100), shade: (key % 100) - 1, path }));
  }

  // Over coloured zones only the water and faint streets show. `shades` colour the streets.
  function streets(address, { styles, shades, overZones }) {
    const read = async (reply) => new Int16Array(await reply.arrayBuffer());
    const paint = (pen, numbers, zoom, scale) => {
      pen.scale(scale / STEPS_PER_PX, scale / STEPS_PER_PX);
      // Round ends cost time, and show only when close.
      Object.assign(pen, zoom >= 15 ? { lineCap: "round", lineJoin: "round" } : { lineJoin: "bevel" });
      const growth = 1.6 ** (zoom - 15);
      const stroke = (path, colour, widthPx) => {
        Object.assign(pen, { strokeStyle: colour, lineWidth: Math.max(0.6, widthPx) * STEPS_PER_PX });
        pen.stroke(path);
      };
      const paths = pathsOf(numbers).map((one) => ({ ...one, ...styles[one.number] }));
      const isStreet = (one) => one.labels_from_zoom > 0;
      for (const { name, path, fill, width_px: width } of paths.filter((one) => !isStreet(one))) {
        if (overZones && !/water|stream/.test(name)) continue;
        pen.fillStyle = fill;
        if (width) stroke(path, fill, Math.max(1, Math.min(width * growth, 3 * width)));
        else pen.fill(path);
      }
      const roads = paths.filter(isStreet);
      const cased = zoom >= 14 && !shades && !overZones;
      for (const { path, casing, width_px: width } of cased ? roads : []) {
        if (casing) stroke(path, casing, width * growth + 1.4);
      }
      for (const { path, fill, casing, shade, width_px: width } of roads) {
        if (shades) stroke(path, shades.at(shade), Math.max(1, Math.min(width, 4) * growth));
        else if (overZones) stroke(path, "#FFFFFF66", width * growth);
        // From afar, a thin white line would not show.
        else stroke(path, cased ? fill : casing || fill, width * growth);
      }
    };
    return canvasTiles(`${address}/tiles`, read, paint, {});
  }

  function streetNames(address) {
    const paint = (pen, names, _, scale) => {
      Object.assign(pen, { font: "12px sans-serif", textAlign: "center", textBaseline: "middle" });
      Object.assign(pen, { fillStyle: "#5E5D56", strokeStyle: "#FFFFFFDD", lineWidth: 3, lineJoin: "round" });
      for (const [left, top, angle, name] of names) {
        pen.setTransform(scale, 0, 0, scale, left * scale, top * scale);
        pen.rotate(angle);
        pen.strokeText(name, 0, 0);
        pen.fillText(name, 0, 0);
      }
    };
    return canvasTiles(`${address}/names`, (reply) => reply.json(), paint, { pane: "names", minZoom: 13.5 });
  }

  return { streets, streetNames };
})();
