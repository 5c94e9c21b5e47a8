// A frame, its holes and its fill. They are swapped in together, so that a followed mask never lags its frame.

async function loaded(address) {
  const image = Object.assign(new Image(), { src: address, alt: "" });
  await image.decode();
  return image;
}

export class Pictures {
  images = {};
  #wanted = null;
  #loading = null;

  constructor(onShow) {
    this.onShow = onShow;
  }

  /** `addresses` has `before`, `holes` and perhaps `after`. While some load, only the latest wish waits. */
  show(addresses, stamp) {
    this.#wanted = { addresses, stamp };
    return (this.#loading ??= this.#load().finally(() => (this.#loading = null)));
  }

  async #load() {
    for (let wish = null; wish !== this.#wanted; ) {
      wish = this.#wanted;
      const fetches = Object.entries(wish.addresses).map(async ([name, address]) => {
        const old = this.images[name];
        return [name, old?.getAttribute("src") === address ? old : await loaded(address).catch(() => old)];
      });
      this.images = Object.fromEntries(await Promise.all(fetches));
      for (const id of ["before", "after"]) {
        const [image, old] = [this.images[id], document.getElementById(id)];
        if (image && image !== old) old.replaceWith(Object.assign(image, { id }));
      }
      this.onShow(wish.stamp);
    }
  }
}
