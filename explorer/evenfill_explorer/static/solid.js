// A scene in space, on a canvas. It is seen as `flattened` sees it in the library's scenes/solid.py.
function paint(pen, scene, width, height, [yaw, pitch]) {
  const scale = Math.min(width, height) / scene.span
  const seen = ([x, y, z]) => {
    const [across, away] = [x * Math.cos(yaw) - y * Math.sin(yaw), x * Math.sin(yaw) + y * Math.cos(yaw)]
    const [up, depth] = [z * Math.cos(pitch) + away * Math.sin(pitch), away * Math.cos(pitch) - z * Math.sin(pitch)]
    return [width / 2 + scale * across, height / 2 - scale * up, depth]
  }
  const circle = ([x, y], radius) => {
    const path = new Path2D()
    path.arc(x, y, radius, 0, 2 * Math.PI)
    return path
  }
  Object.assign(pen, {strokeStyle: scene.line, fillStyle: scene.text, font: `${scene.font}px system-ui`, textAlign: "center"})
  pen.stroke(new Path2D(scene.lines.map((line) => `M${line.map((point) => seen(point).slice(0, 2)).join(" ")}`).join("")))
  for (const [centre, radius] of scene.spheres) pen.stroke(circle(seen(centre), scale * radius))
  for (const [text, point] of scene.labels) pen.fillText(text, ...seen(point).slice(0, 2))
  const points = scene.points.map((point, index) => [...seen(point), scene.fills[index]]).sort((a, b) => b[2] - a[2])
  for (const [x, y, depth, fillStyle] of points) {
    const dot = circle([x, y], scene.size * (0.62 - 0.14 * depth))
    Object.assign(pen, {globalAlpha: scene.edge ? 1 : 0.72 - 0.26 * depth, fillStyle, strokeStyle: scene.edge})
    pen.fill(dot)
    if (scene.edge) pen.stroke(dot)
  }
}

export function render({model}) {
  const canvas = Object.assign(document.createElement("canvas"), {className: "space", tabIndex: 0})
  canvas.setAttribute("aria-label", "The runs in three dimensions. Drag, or use the arrow keys, to turn them.")
  let [scene, viewpoint, last] = [null, null, null]

  function draw() {
    const {clientWidth: width, clientHeight: height} = canvas
    if (!scene || !width) return
    Object.assign(canvas, {width: width * devicePixelRatio, height: height * devicePixelRatio})
    const pen = canvas.getContext("2d")
    pen.scale(devicePixelRatio, devicePixelRatio)
    paint(pen, scene, width, height, viewpoint)
  }

  const turn = (right, down) => {
    viewpoint = [viewpoint[0] + right, Math.max(-1.57, Math.min(1.57, viewpoint[1] + down))]
    draw()
  }
  // So that a saved plot or page is seen from here too.
  const report = () => model.send_msg({yaw: viewpoint[0], pitch: viewpoint[1]})
  canvas.onpointerdown = (event) => (canvas.setPointerCapture(event.pointerId), (last = event))
  canvas.onpointerup = canvas.onpointercancel = () => ((last = null), report())
  canvas.onpointermove = (event) => {
    if (!last) return
    turn((event.clientX - last.clientX) / 120, (event.clientY - last.clientY) / 120)
    last = event
  }
  canvas.onkeydown = (event) => {
    const step = {ArrowLeft: [-0.1, 0], ArrowRight: [0.1, 0], ArrowUp: [0, -0.1], ArrowDown: [0, 0.1]}[event.key]
    if (step) event.preventDefault(), turn(...step), report()
  }
  const load = () => {
    scene = JSON.parse(model.content)
    viewpoint ??= scene?.viewpoint
    draw()
  }
  const observer = new ResizeObserver(() => requestAnimationFrame(draw))
  observer.observe(canvas)
  model.on("remove", () => observer.disconnect())
  model.on("content", load)
  load()
  return canvas
}
