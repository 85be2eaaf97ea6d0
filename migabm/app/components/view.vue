<template>
  <main class="view">
    <section v-for="(block, number) in blocks" :key="number" :class="[block.kind + '-block', { wide: block.wide, lead: block.lead }]" :aria-label="block.title">
      <h2 v-if="block.title">{{ block.title }}</h2>
      <p v-if="block.kind === 'text'" :role="block.alert ? 'alert' : null">{{ block.text }}</p>

      <template v-if="block.kind === 'sentences'">
        <p v-for="(sentence, at) in block.sentences" :key="at">{{ sentence.replace(/ (m|bn)\b/g, "\u00a0$1") }}</p>
      </template>

      <div v-if="block.kind === 'links'" class="buttons">
        <span>{{ block.label }}</span>
        <button v-for="link in block.options" :key="link.value" class="chip" @click="act(['pick', block.key, link.value])">{{ link.label }}</button>
      </div>

      <template v-if="block.kind === 'map'">
        <p class="hint">{{ block.note }}</p>
        <svg class="map" :viewBox="atlas.box" role="img" :aria-label="block.title">
          <path :d="atlas.land" :fill="atlas.blank"></path>
          <path v-for="(shape, at) in atlas.shapes" :key="at" :d="shape.path" :fill="block.fills[shape.index]" class="place"
                @click="act(['pick', 'area', shape.key])"><title>{{ block.tips[shape.index] }}</title></path>
          <path v-for="(shape, at) in atlas.shapes.filter((each) => block.marked.includes(each.index))" :key="'marked' + at"
                :d="shape.path" class="marked"></path>
        </svg>
        <ul class="scale">
          <li v-for="(step, at) in block.scale" :key="at" :style="{ borderColor: step.colour }"><span>{{ step.label }}</span></li>
        </ul>
      </template>

      <label v-if="block.kind === 'choice'" class="choice">
        <span>{{ block.label }}</span>
        <select :aria-label="block.label" :value="block.value" @change="act(['pick', block.key, $event.target.value])">
          <option v-for="option in block.options" :key="option.value" :value="option.value">{{ option.label }}</option>
        </select>
      </label>

      <p v-if="block.kind === 'table' && !block.rows.length" class="hint">None.</p>
      <table v-else-if="block.kind === 'table'" :class="{ many: block.header.length > 4, remarks: block.remarks }">
        <tr v-if="block.header.length">
          <th v-for="(cell, column) in block.header" :key="column" :class="{ number: isNumber(block, column) }">{{ cell }}</th>
        </tr>
        <tr v-for="(row, line) in block.rows" :key="line">
          <th scope="row" :style="block.depths ? { paddingLeft: block.depths[line] + 'em' } : {}">
            {{ row[0] }}
            <i v-for="(bar, run) in (block.bars || [])[line]" :key="run"
               :style="{ width: bar.width + '%', background: bar.colour }"></i>
          </th>
          <td v-for="(cell, column) in row.slice(1)" :key="column" :class="{ number: isNumber(block, column + 1) }">{{ cell }}</td>
        </tr>
      </table>

      <template v-if="block.kind === 'chart'">
        <p v-if="block.note" class="hint">{{ block.note }}</p>
        <div class="chart" :data-block="number"></div>
      </template>

      <template v-if="block.kind === 'figure'">
        <img :src="block.source" :alt="block.text">
        <div class="buttons">
          <button v-for="name in block.files" :key="name" @click="act(['download', name])">{{ name }}</button>
        </div>
      </template>
      <p v-if="block.footnote" class="hint footnote">{{ block.footnote }}</p>
    </section>
  </main>
</template>

<script>
module.exports = {
  methods: {
    async drawCharts() {
      const charts = await window.chartsLoaded;
      for (const element of this.$el.querySelectorAll(".chart")) charts.draw(element, this.blocks[element.dataset.block].chart);
    },
    isNumber(block, column) {
      return column >= block.left && !(block.remarks && column === block.header.length - 1);
    },
  },
  updated() {
    this.drawCharts();
  },
  mounted() {
    this.drawCharts();
    const narrow = window.matchMedia("(max-width: 560px)");
    narrow.onchange = () => this.act(["pick", "width", narrow.matches ? "narrow" : "wide"]);
    if (narrow.matches) narrow.onchange();
  },
};
</script>
