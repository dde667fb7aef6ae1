"""A stock st_folium page that computes nothing: a click puts a dot on the map."""

import folium
import streamlit as st
import streamlit.components.v1 as components
from streamlit_folium import st_folium
from xstatic.pkg import leaflet

local = components.declare_component("leaflet", path=leaflet.BASE_DIR).name
base = folium.Map((-29.98, -71.34), zoom_start=14, tiles=None)
base.default_js = [("leaflet", f"../{local}/leaflet.js")]
base.default_css = [("leaflet", f"../{local}/leaflet.css")]
dots = folium.FeatureGroup()
if clicked := (st.session_state.get("map") or {}).get("last_clicked"):
    folium.CircleMarker((clicked["lat"], clicked["lng"])).add_to(dots)
st_folium(base, key="map", width=740, height=540, feature_group_to_add=dots)
