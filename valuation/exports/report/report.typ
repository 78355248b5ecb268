// The report's layout. Every word and number comes from Python, as strings that are never evaluated.
#let report = json(bytes(sys.inputs.report))
#let (navy, teal, amber, red, green, grey, rule) = (
  ("navy", "teal", "amber", "red", "green", "grey", "rule").map(name => rgb(report.colours.at(name)))
)
#let mono = "DejaVu Sans Mono"
#let verdicts = (pass: ("✓", green), fail: ("✗", red), untested: ("–", grey))
#let status-colour = rgb(report.status_colour)

// A long name with no spaces may break anywhere, rather than run out of its cell.
#let words(string) = string.replace(regex("\S{32,}"), found => found.text.clusters().join("\u{200b}"))
#let brief(string) = if string.clusters().len() > 60 { string.clusters().slice(0, 59).join() + "…" } else { string }
#let code(string, size: 7pt) = text(font: mono, size: size, string)
#let sign(verdict) = {
  let (mark, colour) = verdicts.at(verdict)
  text(font: mono, fill: colour, weight: "bold", mark)
}
#let title(string) = if string != "" {
  block(sticky: true, above: 14pt, below: 6pt, text(10pt, weight: "bold", fill: navy, words(string)))
}
#let note(string) = if string != "" {
  block(above: 5pt, below: 0pt, text(8pt, fill: grey, words(string)))
}

#let cell(item, header: false) = {
  let verdict = item.at("verdict", default: none)
  let band = item.at("band", default: false)
  let options = (colspan: item.at("span", default: 1))
  if band { options.fill = navy.lighten(93%) }
  if item.at("total", default: false) { options.fill = navy.lighten(93%) }
  if header and "span" in item {
    options += (align: center + bottom, stroke: (left: 0.5pt + white.transparentize(50%)))
  }
  if verdict in ("pass", "fail") and item.at("shaded", default: false) {
    options.fill = verdicts.at(verdict).at(1).lighten(if verdict == "pass" { 94% } else { 86% })
  }
  table.cell(..options, {
    set text(weight: "bold") if header or band or item.at("bold", default: false)
    set text(fill: white) if header
    if verdict != none { sign(verdict) + sym.space.nobreak }
    if item.code { code(item.text) } else { words(item.text) }
    let flag = item.at("flag", default: "")
    if flag != "" { text(fill: amber, weight: "bold", super(typographic: false, "(" + flag + ")")) }
    for detail in item.details {
      linebreak()
      text(0.8em, fill: grey, if detail.code { code(detail.text, size: 6pt) } else { words(detail.text) })
    }
  })
}

// What cannot break would run off the page if it were tall, so only what is short stays whole.
#let lines(row) = calc.max(..row.map(item => (
  item.text.split("\n").len() + item.text.len() / 40 + item.details.len()
)))
#let is-long(it) = it.rows.map(lines).sum(default: 0) > 24

#let table-block(it) = block(breakable: is-long(it), width: 100%, above: 14pt, below: 12pt, {
  title(it.title)
  set text(8.5pt * it.zoom)
  set par(leading: 0.5em)
  set table.cell(breakable: it.rows.any(row => lines(row) > 20))
  table(
    columns: it.widths.map(width => width / it.widths.sum() * it.share * 100%),
    align: (x, y) => (
      (left: left, right: right).at(it.aligns.at(x)) + if y < it.headers.len() { bottom } else { top }
    ),
    inset: (x, y) => (
      y: 4pt,
      right: 4pt * it.zoom,
      left: it.zoom * if x > 0 and it.aligns.slice(x - 1, x + 1) == ("right", "left") { 10pt } else { 4pt },
    ),
    fill: (x, y) => if y < it.headers.len() { navy },
    stroke: (x, y) => (bottom: 0.5pt + if y < it.headers.len() { navy } else { rule }),
    ..if it.headers.len() > 0 {
      (table.header(..it.headers.flatten().map(cell.with(header: true))),)
    } else { (table.hline(stroke: 0.5pt + rule),) },
    // A section's band stays with its first row, and is repeated when the section turns a page.
    ..it.rows.flatten().map(item => if "band" in item { table.header(level: 2, cell(item)) } else { cell(item) }),
  )
  for line in it.notes { note(line) }
})

// A label sits in a box of known size, with the side that `anchor` names on its point.
#let chart-label(it) = {
  let (width, height) = (it.width * 1pt, 40pt)
  let (dx, dy, side) = (
    left: (0pt, -height / 2, left + horizon),
    right: (-width, -height / 2, right + horizon),
    above: (-width / 2, -height, center + bottom),
    below: (-width / 2, 0pt, center + top),
  ).at(it.anchor)
  let body = text(7.5pt * it.at("zoom", default: 1), fill: rgb(it.colour), it.text)
  if it.at("backed", default: false) {
    body = box(fill: white.transparentize(15%), outset: 1.2pt, body)
  }
  body = box(width: width, height: height, align(side, body))
  if it.turned { body = rotate(-90deg, origin: right + horizon, body) }
  place(top + left, dx: it.x * 1pt + dx, dy: it.y * 1pt + dy, body)
}

#let swatch(it) = {
  let colour = rgb(it.colour)
  box(width: 12pt, height: 5pt, align(center + horizon, if it.style in ("line", "dashed") {
    let dash = if it.style == "dashed" { (3pt, 1.5pt) }
    line(length: 100%, stroke: (paint: colour, thickness: 1.2pt, dash: dash))
  } else if it.style == "points" { circle(radius: 2.2pt, fill: colour) } else {
    rect(width: 100%, height: 100%, fill: colour.transparentize(100% - it.opacity * 100%))
  }))
}

#let chart-block(it) = block(breakable: false, width: 100%, above: 18pt, below: 18pt, {
  title(it.title)
  set par(leading: 0.35em)
  set block(spacing: 3pt)
  block(text(8pt, fill: grey, style: "italic", it.y))
  block(width: 100%, height: it.height * 1pt, {
    image(bytes(it.svg), format: "svg", width: 100%, alt: it.title)
    for label in it.labels { chart-label(label) }
  })
  pad(left: it.left * 1pt, align(center, text(8pt, fill: grey, style: "italic", it.x)))
  if it.legend.len() > 0 {
    set par(leading: 0.6em)
    block(above: 6pt, text(8pt, it.legend.map(s => box(swatch(s) + h(3pt) + s.name)).join(h(9pt) + " ")))
  }
  note(it.caption)
})

#let figures-block(it) = {
  let tile(figure, size) = stack(
    spacing: 6pt,
    text(9.5pt, fill: grey, figure.label),
    text(size, fill: navy, weight: "bold", figure.value),
  )
  let (first, ..rest) = it.figures
  block(below: 16pt, tile(first, 30pt))
  if rest.len() > 0 {
    block(below: 16pt, grid(
      columns: (1fr,) * if rest.len() <= 4 { rest.len() } else { 3 },
      gutter: 12pt,
      align: bottom,
      stroke: (bottom: 0.5pt + rule),
      inset: (bottom: 7pt),
      ..rest.map(figure => tile(figure, 14pt)),
    ))
  }
}

#let banner(colour, body) = block(
  width: 100%,
  above: 6pt,
  below: 6pt,
  inset: (x: 9pt, y: 7pt),
  fill: colour.lighten(93%),
  stroke: (left: 2.5pt + colour),
  body,
)

#let blocks = (
  paragraph: it => block(sticky: it.sticky, par(justify: true, words(it.text))),
  heading: it => heading(level: 2, it.text),
  list: it => title(it.title) + text(9.5pt, list(..it.items.map(words))),
  verdict: it => banner(verdicts.at(it.verdict).at(1), sign(it.verdict) + h(5pt) + words(it.text)),
  caution: it => banner(amber, words(it.text)),
  quotation: it => title(it.title) + block(
    inset: (left: 9pt, y: 2pt),
    stroke: (left: 1.5pt + rule),
    text(10pt, words(it.text)),
  ),
  figures: figures-block,
  table: table-block,
  chart: chart-block,
)
#let render(items) = for item in items { blocks.at(item.type)(item) }

#set document(title: report.kicker + " · " + report.title, date: none)
#set text(font: "Libertinus Serif", size: 10.5pt, fill: rgb("#1f2937"), lang: report.language, region: "CA")
#set text(number-type: "lining", number-width: "tabular")
#set page(
  paper: "us-letter",
  margin: (x: 60pt, top: 66pt, bottom: 60pt),
  header: context if counter(page).get().first() > 1 {
    set text(8pt, fill: grey)
    grid(
      columns: (1fr, auto),
      gutter: 12pt,
      align: bottom,
      words((report.title, report.subtitle).filter(part => part != "").map(brief).join(" · ")),
      text(fill: status-colour, weight: "bold", report.status),
    )
  },
  footer: context text(fill: grey, {
    code(report.digest, size: 6pt)
    h(1fr)
    text(8pt, counter(page).display("1 / 1", both: true))
  }),
  foreground: if report.watermark != "" {
    rotate(-40deg, text(84pt, weight: "bold", fill: amber.transparentize(89%), report.watermark))
  },
)
#set heading(numbering: "1.1")
#show heading.where(level: 1): it => block(
  width: 100%,
  above: 24pt,
  below: 11pt,
  sticky: true,
  inset: (bottom: 6pt),
  stroke: (bottom: 0.8pt + navy),
  text(16pt, fill: navy, counter(heading).display() + h(9pt) + it.body),
)
#show heading.where(level: 2): set text(12pt, fill: teal)
#show heading.where(level: 2): set block(above: 20pt, below: 8pt)

#block(width: 100%, fill: navy, outset: (x: 60pt, top: 66pt), inset: (bottom: 26pt), {
  set text(fill: white)
  set par(leading: 0.4em)
  stack(
    spacing: 13pt,
    text(10pt, tracking: 1.6pt, upper(report.kicker)),
    text(if report.title.len() > 70 { 17pt } else { 26pt }, weight: "bold", words(report.title)),
    text(13pt, words(report.subtitle)),
  )
})
#v(6pt)
#banner(status-colour, text(fill: status-colour, weight: "bold", report.status))
#v(12pt)
#render(report.cover)
#title(report.contents)
#show outline.entry: set block(above: 4.5pt)
#text(9pt, outline(title: none, depth: 2, indent: 12pt))
#pagebreak()

#for section in report.sections {
  heading(section.title)
  render(section.blocks)
}
