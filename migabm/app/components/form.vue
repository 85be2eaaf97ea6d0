<template>
  <div>
    <h2>{{ edits.length ? "Your what-if" : "Ask a question" }}</h2>
    <ul v-if="edits.length" class="edits" aria-label="Edits">
      <li v-for="edit in edits" :key="edit.number">
        <span>{{ edit.text }}</span>
        <button @click="act(['remove', edit.number])">Remove</button>
      </li>
    </ul>
    <ul v-if="!form" class="questions" aria-label="Questions">
      <li v-for="each in forms" :key="each.name" :class="each.name">
        <button @click="open(each.name)">{{ each.title }}</button>
      </li>
    </ul>
    <form v-else @submit.prevent="apply">
      <button type="button" class="link" @click="open('')">‹ {{ edits.length ? "Add another question" : "All questions" }}</button>
      <h3>{{ forms.find((each) => each.name === form).title }}</h3>
      <div v-for="field in fields" v-show="more || !field.more" :key="form + field.key" class="field"
           :class="{ half: field.half, inline: field.inline }">
        <label :for="id(field)">{{ field.label }}</label>
        <template v-if="field.kind === 'areas'">
          <button v-for="area in field.chosen" :key="area.value" type="button" class="chip" title="Take out"
                  @click="act(['choose', field.key, area.value, false])">{{ area.label }} ×</button>
          <select :id="id(field)" @change="addArea(field, $event.target)">
            <option value="">{{ field.prompt }}</option>
            <optgroup v-for="(group, number) in areas.slice(1)" :key="number" :label="group.heading">
              <option v-for="area in group.areas" :key="area.value" :value="area.value">{{ area.label }}</option>
            </optgroup>
          </select>
        </template>
        <select v-else-if="field.options" :id="id(field)" :value="field.value" @change="fill(field, $event.target.value)">
          <option v-for="option in field.options" :key="option.value" :value="option.value">{{ option.label }}</option>
        </select>
        <input v-else :id="id(field)" autocomplete="off" spellcheck="false"
               :value="typing && typing.id === id(field) ? typing.text : field.value"
               @input="typing = { id: id(field), text: $event.target.value }" @change="fill(field, $event.target.value)">
        <p v-if="field.hint" class="hint">{{ field.hint }}</p>
      </div>
      <button v-if="!more && fields.some((field) => field.more)" type="button" class="link" @click="more = true">More options</button>
      <div class="ending">
        <p v-if="message" role="alert">{{ message }}</p>
        <div class="buttons">
          <button class="main" :disabled="applying">{{ applying ? "Working …" : button }}</button>
          <button type="button" @click="typing = null; act(['reset'])">Reset</button>
        </div>
      </div>
    </form>
  </div>
</template>

<script>
module.exports = {
  // `typing` keeps an answer from the server from overwriting the box that is being typed in.
  // `applying` keeps a double click from adding a policy twice.
  data() {
    return { typing: null, applying: false, more: false };
  },
  watch: {
    fields() {
      if (this.typing && this.typing.id !== document.activeElement.id) this.typing = null;
    },
    attempts() {
      this.applying = false;
      if (!this.message) this.$nextTick(() => window.scrollTo(0, 0));
    },
  },
  methods: {
    open(name) {
      this.typing = null;
      this.more = false;
      this.act(["pick", "form", name]);
    },
    id(field) {
      return "field-" + field.key.replace(" ", "-");
    },
    fill(field, value) {
      this.act(["fill", field.key, value]);
    },
    addArea(field, list) {
      if (list.value) this.act(["choose", field.key, list.value, true]);
      list.value = "";
    },
    apply() {
      this.typing = null;
      this.applying = true;
      this.act(["apply"]);
    },
  },
};
</script>
