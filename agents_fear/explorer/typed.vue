<template>
  <v-text-field
    class="typed"
    :label="label"
    v-model="text"
    variant="underlined"
    hide-details
    @keyup.enter="send"
    @focusout="send"
  />
</template>

<script>
// The text lives in the browser and travels with the event, so a slow server loses no keystroke.
module.exports = {
  data() {
    return { text: "", sent: "" };
  },
  watch: {
    shown: {
      immediate: true,
      handler(value) {
        this.text = this.sent = value;
      },
    },
  },
  methods: {
    send() {
      if (this.text !== this.sent) {
        this.sent = this.text;
        this.entered(this.text || "");
      }
    },
  },
};
</script>
