// The pictures, notes and links that go with a question or a name.

import { element, paragraph } from "./dom.js";
import { pictureSource } from "./transport.js";

/** @import {Child} from "./dom.js" */
/** @import {About, Picture} from "./types.js" */

/** @type {(picture: Picture | undefined, className?: string) => Child} */
export const image = (picture, className = "picture") =>
  picture && element("img", { src: pictureSource(picture.url), alt: picture.description, loading: "lazy", className });

/** It opens apart, so that the interview stays where it is. @type {(address: string | undefined, label: string) => Child} */
export const link = (address, label) =>
  address && element("p", {}, element("a", { href: address, target: "_blank", rel: "noopener noreferrer" }, `${label} (opens in a new tab)`));

/** @type {(about: About) => Child[]} */
export const notes = ({ name, help, link: address }) => [help && paragraph(help, "hint"), link(address, `More about ${name}`)];

/** Some text with the picture and the notes of its names. @type {(about: About[] | undefined, ...text: Child[]) => HTMLElement} */
export const described = (about = [], ...text) =>
  element("div", { className: "described" },
    about.map((one) => image(one.picture, "thumbnail")),
    element("div", {}, text, about.flatMap(notes)));
