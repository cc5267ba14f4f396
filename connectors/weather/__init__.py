"""Open-Meteo: modelled past rain and rain forecasts (CC BY 4.0; free use is non-commercial)."""
