<template>
  <div class="downloads">
    <h2>Keep or share</h2>
    <p class="hint">The address of this page brings it back, and so does scenario.toml.</p>
    <div class="buttons">
      <button v-for="name in files" :key="name" :disabled="waiting" @click="waiting = true; act(['download', name])">{{ name }}</button>
    </div>
    <p v-if="waiting" class="hint" role="status">Working …</p>
    <div class="buttons">
      <button :disabled="waiting" @click="$refs.file.click()">Open a scenario.toml …</button>
    </div>
    <input ref="file" type="file" accept=".toml,.txt" aria-label="Scenario file" hidden @change="upload($event.target)">
  </div>
</template>

<script>
module.exports = {
  data() {
    return { waiting: false };
  },
  mounted() {
    window.addEventListener("hashchange", this.visit);
    if (location.hash) this.visit();
  },
  destroyed() {
    window.removeEventListener("hashchange", this.visit);
  },
  methods: {
    visit() {
      this.waiting = true;
      this.act(["visit", location.hash.slice(1)]);
    },
    upload(input) {
      const file = input.files[0], reader = new FileReader();
      if (!file) return;
      reader.onload = () => {
        this.waiting = true;
        this.act(["upload", file.name, reader.result.split(",")[1] || ""]);
        input.value = "";
        window.scrollTo(0, 0);
      };
      // One byte too many is enough for the server to refuse it.
      reader.readAsDataURL(file.slice(0, this.most_bytes + 1));
    },
  },
  watch: {
    answers() {
      this.waiting = false;
    },
    address(now) {
      history.replaceState(history.state, "", "#" + now);
    },
    contents(bytes) {
      if (!bytes) return;
      const link = document.createElement("a");
      link.download = this.file_name;
      link.href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60000);
      this.act(["saved"]);
    },
  },
};
</script>
