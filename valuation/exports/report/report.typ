// The report's layout. Every word and number comes from Python, as strings that are never evaluated.
#let report = json(bytes(sys.inputs.report))
#let (navy, teal, amber, red, green, grey, rule) = (
  ("navy", "teal", "amber", "red", "green", "grey", "rule").map(name => rgb(report.colours.at(name)))
)
#let mono = "DejaVu Sans Mono"
#let verdicts = (pass: ("✓", green), fail: ("✗", red), untested: ("–", grey), caution: ("!", amber))
#let status-colour = rgb(report.status_colour)

// A long name with no spaces may break anywhere, rather than run out of its cell.
#let words(string) = string.replace(regex("\S{32,}"), found => found.text.clusters().join("\u{200b}"))
#let brief(string) = if string.clusters().len() > 60 { string.clusters().slice(0, 59).join() + "…" } else { string }
#let code(string, size: 6.8pt) = text(font: mono, size: size, string)
#let sign(verdict) = {
  let (mark, colour) = verdicts.at(verdict)
  text(font: mono, fill: colour, weight: "bold", mark)
}
#let title(string) = if string != "" {
  block(sticky: true, above: 14pt, below: 6pt, text(9.5pt, weight: "semibold", fill: navy, words(string)))
}
#let note(string) = if string != "" {
  block(above: 5pt, below: 0pt, text(7.5pt, fill: grey, words(string)))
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
    set text(weight: "semibold") if header or band or item.at("bold", default: false)
    set text(fill: white) if header
    if verdict != none { sign(verdict) + sym.space.nobreak }
    if item.code { code(item.text) } else { words(item.text) }
    let flag = item.at("flag", default: "")
    if flag != "" { text(fill: amber, weight: "bold", super(typographic: false, "(" + flag + ")")) }
    for detail in item.details {
      linebreak()
      text(0.85em, fill: grey, if detail.code { code(detail.text, size: 6pt) } else { words(detail.text) })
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
  set text(7.6pt * it.zoom)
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
  let body = text(6.8pt * it.at("zoom", default: 1), fill: rgb(it.colour), it.text)
  if it.at("backed", default: false) {
    body = box(fill: white.transparentize(15%), outset: 1.2pt, body)
  }
  body = box(width: width, height: height, align(side, body))
  if it.turned { body = rotate(-90deg, origin: right + horizon, body) }
  place(top + left, dx: it.x * 1pt + dx, dy: it.y * 1pt + dy, body)
}

#let swatch(it) = {
  let colour = rgb(it.colour)
  box(width: 20pt, height: 5pt, align(center + horizon, if it.style in ("line", "dashed") {
    let dash = if it.dashes.len() > 0 { it.dashes.map(length => length * 1pt) }
    line(length: 100%, stroke: (paint: colour, thickness: calc.max(it.weight, 1.2) * 1pt, dash: dash))
  } else if it.style == "points" { circle(radius: 2.2pt, fill: colour) } else {
    rect(width: 60%, height: 100%, fill: colour.transparentize(100% - it.opacity * 100%))
  }))
}

// On one line if it fits, and else in as many columns as its longest name allows.
#let legend(entries) = layout(page => {
  let entries = entries.map(it => grid(columns: 2, gutter: 3pt, swatch(it), words(it.name)))
  let widths = entries.map(it => measure(it).width + 10pt)
  let columns = if widths.sum() <= page.width { entries.len() } else {
    (1fr,) * calc.max(2, calc.floor(page.width / calc.max(..widths)))
  }
  grid(columns: columns, column-gutter: 10pt, row-gutter: 4.5pt, ..entries)
})

#let chart-block(it) = block(breakable: false, width: 100%, above: 18pt, below: 18pt, {
  title(it.title)
  set par(leading: 0.35em)
  set block(spacing: 3pt)
  block(text(7.5pt, fill: grey, it.y))
  block(width: 100%, height: it.height * 1pt, {
    image(bytes(it.svg), format: "svg", width: 100%, alt: it.title)
    for label in it.labels { chart-label(label) }
  })
  pad(left: it.left * 1pt, align(center, text(7.5pt, fill: grey, it.x)))
  if it.legend.len() > 0 { block(above: 8pt, text(7.2pt, legend(it.legend))) }
  note(it.caption)
})

#let conclusion-block(it) = {
  let mark = if it.verdict != none { sign(it.verdict) + h(5pt) }
  let size = if it.text.len() > 170 { 12pt } else { 15pt }
  block(below: 10pt, par(leading: 0.5em, text(size, weight: "semibold", fill: navy, mark + words(it.text))))
  if it.rest != "" { block(above: 10pt, text(10pt, words(it.rest))) }
}

#let figures-block(it) = block(above: 14pt, below: 10pt, breakable: false, {
  set par(leading: 0.45em)
  let tiles(figures, size, columns, ..look) = grid(
    columns: (1fr,) * columns,
    align: bottom,
    ..look,
    ..figures.map(figure => stack(
      spacing: 6pt,
      text(7.5pt, fill: grey, words(figure.label)),
      text(size, fill: navy, weight: "semibold", figure.value) + " " + text(8pt, fill: grey, figure.after),
    )),
  )
  let longest = calc.max(..it.figures.map(figure => figure.value.clusters().len()))
  let size = if it.figures.len() == 1 { 22pt } else if longest > 12 { 13pt } else { 17pt }
  tiles(it.figures, size, it.figures.len(), fill: navy.lighten(95%), inset: (left: 9pt, y: 10pt))
  if it.others.len() > 0 {
    let columns = if it.others.len() in (4, 7, 8) { 4 } else { 3 }
    block(above: 0pt, tiles(it.others, 10.5pt, columns, inset: (left: 9pt, y: 7pt), stroke: (bottom: 0.5pt + rule)))
  }
  note(it.note)
})

#let label(string) = block(
  sticky: true,
  above: 15pt,
  below: 6pt,
  text(7.5pt, weight: "semibold", tracking: 0.8pt, fill: teal, upper(string)),
)

#let notice-block(it) = {
  let colour = verdicts.at(it.tone).at(1)
  set text(9pt)
  set par(leading: 0.5em, spacing: 0.7em)
  block(
    width: 100%,
    above: 5pt,
    below: 5pt,
    inset: (x: 9pt, y: 6.5pt),
    fill: colour.lighten(94%),
    stroke: (left: 2pt + colour),
    breakable: it.lines.map(line => line.split("\n").len() + line.len() / 100).sum(default: 0) > 12,
    grid(columns: (12pt, 1fr), sign(it.tone), {
      let aside = if it.aside != "" { text(fill: grey, " · " + words(it.aside)) }
      par(text(weight: if it.lines.len() > 0 { "semibold" } else { "regular" }, words(it.text)) + aside)
      for line in it.lines { par(words(line)) }
    }),
  )
}

#let facts-block(it) = text(8pt, grid(
  columns: (1fr, 1.45fr) * 2,
  inset: (y: 4pt, right: 8pt),
  stroke: (bottom: 0.5pt + rule),
  ..it.rows.map(((name, value)) => (text(fill: grey, words(name)), words(value))).flatten(),
))

#let blocks = (
  paragraph: it => block(sticky: it.sticky, par(words(it.text))),
  heading: it => heading(level: 2, it.text),
  label: it => label(it.text),
  list: it => title(it.title) + text(8.5pt, list(..it.items.map(words))),
  quotation: it => title(it.title) + block(
    inset: (left: 9pt, y: 2pt),
    stroke: (left: 1.5pt + rule),
    words(it.text),
  ),
  conclusion: conclusion-block,
  notice: notice-block,
  facts: facts-block,
  figures: figures-block,
  table: table-block,
  chart: chart-block,
)
#let render(items) = for item in items { blocks.at(item.type)(item) }

#set document(title: report.kicker + " · " + report.title, date: none)
#set text(font: "IBM Plex Sans", size: 9.3pt, fill: rgb("#17222f"), lang: report.language, region: "CA")
#set text(number-type: "lining", number-width: "tabular")
#set page(
  paper: "us-letter",
  margin: (x: 60pt, top: 66pt, bottom: 60pt),
  header: context if counter(page).get().first() > 1 {
    set text(7.2pt, fill: grey)
    grid(
      columns: (1fr, auto),
      gutter: 12pt,
      align: bottom,
      words((report.title, report.subtitle).filter(part => part != "").map(brief).join(" · ")),
      text(fill: status-colour, weight: "semibold", report.status),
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
  text(15pt, weight: "semibold", fill: navy, {
    if it.numbering == "1.1" { text(fill: teal, counter(heading).display()) + h(9pt) }
    it.body
  }),
)
#show heading.where(level: 2): set text(11pt, weight: "semibold", fill: teal)
#show heading.where(level: 2): set block(above: 20pt, below: 8pt)

// In two columns, to leave the first page to the conclusion.
#let contents = context {
  let entries = query(heading).map(it => link(it.location(), {
    let number = numbering(it.numbering, ..counter(heading).at(it.location()))
    set text(weight: "semibold") if it.level == 1
    grid(
      columns: (22pt, 1fr, auto),
      inset: (y: 2.8pt),
      text(fill: grey, number),
      it.body,
      str(counter(page).at(it.location()).first()),
    )
  }))
  let halves = entries.chunks(calc.max(1, calc.ceil(entries.len() / 2)))
  set block(spacing: 0pt)
  text(8pt, grid(columns: (1fr, 1fr), gutter: 24pt, ..halves.map(half => stack(..half))))
}

#block(
  width: 100%,
  fill: navy,
  outset: (x: 60pt, top: 66pt),
  inset: (top: -26pt, bottom: 18pt),
  stroke: (bottom: 3pt + teal),
  below: 22pt,
  {
    set text(fill: white)
    set par(leading: 0.4em)
    let badge = box(fill: white, radius: 2pt, inset: (x: 6pt, y: 4.5pt), {
      text(7.5pt, fill: status-colour, weight: "semibold", report.status)
    })
    stack(
      spacing: 11pt,
      grid(
        columns: (1fr, auto),
        align: horizon,
        text(8pt, weight: "medium", tracking: 1.4pt, fill: teal.lighten(60%), upper(report.kicker)),
        badge,
      ),
      text(if report.title.len() > 70 { 15pt } else { 22pt }, weight: "semibold", words(report.title)),
      ..if report.subtitle != "" { (text(11pt, words(report.subtitle)),) },
    )
  },
)
#render(report.cover)
#block(breakable: false, above: 15pt, label(report.contents) + contents)
#pagebreak()

#for section in report.sections {
  heading(section.title)
  render(section.blocks)
}

#if report.annex.blocks.len() > 0 {
  pagebreak(weak: true)
  counter(heading).update(0)
  set heading(numbering: "A.1")
  heading(report.annex.title)
  render(report.annex.blocks)
}
